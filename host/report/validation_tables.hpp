// A validation's tables, for a person and as CSV.
#pragma once

#include <string>

#include "riskset/result.hpp"

namespace riskset::detail {

// Such as "Brier's score at 365".
std::string name_index(const ValidationIndex& index);

// With `details`, also the coefficients and every point of the calibration curves.
std::string tabulate_validation(const Result& result, bool details);
std::string to_csv(const ModelValidation& validation);

}  // namespace riskset::detail
