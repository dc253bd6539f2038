// Guide tables (Chen and Asau 1974), which narrow the search of a sorted table to a few elements.
#pragma once

#include "replicate/base/portable.hpp"

namespace riskset::detail {

// Divides the range of one stratum's part of a sorted table into buckets of equal width.
struct GuideTable {
  double origin = 0;
  double scale = 0;  // negative if the table falls
  int buckets = 1;
  int first = 0;  // its first element in GuideTables::starts, where it has buckets + 1

  // The bucket never falls along the table, so a key's place is among the elements of its own
  // bucket.
  template <class Real>
  [[nodiscard]] RISKSET_INLINE Real bucket_of(Real key) const {
    return nearest_whole(smaller(larger((key - origin) * scale, 0.0), buckets - 1.0));
  }
};

struct GuideTables {
  View<GuideTable> of_stratum;
  View<int> starts;  // how many elements lie in earlier buckets

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, of_stratum, starts);
  }
};

// How many of a stratum's `count` elements pass test(element, key), given that those come first.
template <class Test>
RISKSET_INLINE double count_in_table(const double* table, int /*count*/, const GuideTables& guides,
                                     int stratum, double key, Test test) {
  const GuideTable& guide = guides.of_stratum[stratum];
  const int* const start = &guides.starts[guide.first + static_cast<int>(guide.bucket_of(key))];
  return start[0] + count_leading<double>(start[1] - start[0], [&](double k) {
           return test(look_up(table + start[0], k), key);
         });
}

}  // namespace riskset::detail
