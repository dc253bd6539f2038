// The status and the times of Surv().
#pragma once

#include <vector>

#include "formula/expression.hpp"
#include "formula/model_frame.hpp"

namespace riskset::detail {

// 1 for an event, 0 for a censoring, NaN where missing. Any other coding is reported.
std::vector<double> read_status(const Expression& status, const ModelFrame& frame);

// The square root of the machine epsilon: absolutely, or relative to the size of the times.
inline constexpr double kSameTime = 0x1p-26;

// Makes times that differ only by rounding error equal to the least of them, as R's aeqSurv().
// Returns the number of distinct times that are gone.
std::int64_t merge_close_times(std::vector<double>& start, std::vector<double>& stop);

}  // namespace riskset::detail
