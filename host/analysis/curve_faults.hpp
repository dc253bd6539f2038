// Finds the estimates on curves that would mislead, and warns of them.
#pragma once

#include "analysis/analysis.hpp"

namespace riskset::detail {

// The result must already hold the estimates of Analysis::describe().
void warn_of_curves(const Analysis& analysis, Result& result);

// For each estimate: the code of the warning that rules out every interval for it, or empty.
std::vector<std::string> find_curve_faults(const Analysis& analysis, const Result& result);

}  // namespace riskset::detail
