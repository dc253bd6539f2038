// What a back end gives back: replicates, and on request the histories themselves.
#pragma once

#include <cstdint>

#include "replicate/solver/ending.hpp"

namespace riskset::detail {

// What a history has in one position of the layout.
struct DrawnRow {
  int subject = 0;
  bool fails = false;
  double multiplier = 1;
  double time = 0;
};

// Where a back end puts its replicates. Each array holds one target after another.
struct ReplicateTable {
  std::int64_t first = 0;  // the number of the first replicate, counted from 0
  std::int64_t count = 0;
  double* value = nullptr;  // the plan's statistic
  double* std_error = nullptr;
  double* score = nullptr;  // covariance times the score at the fitted value, if asked for
  Ending* ending = nullptr;

  [[nodiscard]] RISKSET_INLINE std::int64_t place(int target, std::int64_t replicate) const {
    return target * count + (replicate - first);
  }
};

}  // namespace riskset::detail
