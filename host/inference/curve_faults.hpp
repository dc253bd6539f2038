// The readings of curves that are not what they seem, and their warnings.
#pragma once

#include "inference/analysis.hpp"

namespace riskset::detail {

// Follows the estimates of Analysis::describe().
void warn_of_curves(const Analysis& analysis, Result& result);

// For each estimate: the code of the one of those warnings after which no interval holds, or empty.
std::vector<std::string> find_curve_faults(const Analysis& analysis, const Result& result);

}  // namespace riskset::detail
