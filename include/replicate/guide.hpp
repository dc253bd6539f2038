// Guide tables (Chen and Asau 1974), which narrow the search of a sorted table to a few elements.
#pragma once

#include "replicate/portable.hpp"

namespace riskset::detail {

// Of one stratum's part of a table.
struct Guide {
  double origin = 0;
  double scale = 0;  // negative if the table falls
  int buckets = 1;
  int first = 0;  // of its starts, of which there is one more than there are buckets

  // It never falls along the table, so a key's place is among the elements of its own bucket.
  template <class Real>
  [[nodiscard]] RISKSET_INLINE Real bucket_of(Real key) const {
    return nearest_whole(smaller(larger((key - origin) * scale, 0.0), buckets - 1.0));
  }
};

struct Guides {
  View<Guide> of_stratum;
  View<int> starts;  // how many elements lie in earlier buckets
};

// How many of a stratum's `count` elements pass test(element, key), given that those come first.
template <class Test>
RISKSET_INLINE double count_in_table(const double* table, int /*count*/, const Guides& guides,
                                     int stratum, double key, Test test) {
  const Guide& guide = guides.of_stratum[stratum];
  const int* const start = &guides.starts[guide.first + static_cast<int>(guide.bucket_of(key))];
  return start[0] + count_leading<double>(start[1] - start[0], [&](double k) {
           return test(look_up(table + start[0], k), key);
         });
}

}  // namespace riskset::detail
