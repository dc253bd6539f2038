// The lesser tables of the text output.
#pragma once

#include <string>

#include "riskset/result.hpp"

namespace riskset::detail {

// The heading of the curves' table.
std::string name_profiles(const Result& result);
std::string name_ratio_curve(const Result& result);
std::string tabulate_whole_terms(const Result& result);
// In a word or two; empty if it is neither recommended nor in doubt.
std::string advice_on(const Interval& interval);

std::string tabulate(const std::vector<Region>& regions);
std::string tabulate(const Covariance& covariance);
std::string tabulate(const Influence& influence);
std::string tabulate(const Weighting& weighting);
// After a blank line, if there are any.
std::string narrate_warnings(const std::vector<Warning>& warnings);

}  // namespace riskset::detail
