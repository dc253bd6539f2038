// What cannot be validated, and what a validation warns of.
#pragma once

#include "validation/apparent.hpp"

namespace riskset::detail {

// Throws InputError unless it is a Cox model that predicts from covariates known at the start.
void check_validation(const Design& design, const ValidateOptions& options);

// `scored` has the data that were resampled. Call it once the result has its tables and its run.
void warn_of_validation(const ValidationSubject& scored, Result& result);

}  // namespace riskset::detail
