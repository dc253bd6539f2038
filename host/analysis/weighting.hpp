// What propensity weights have done to the two arms.
#pragma once

#include "model/fitted_model.hpp"
#include "riskset/result.hpp"

namespace riskset::detail {

// Fills result.propensity, and adds its warnings. Throws InputError if the arms do not overlap.
void describe_weighting(const FittedModel& fitted, const PropensityOptions& options,
                        Result& result);

}  // namespace riskset::detail
