// The acceleration of the BCa interval.
#pragma once

#include "inference/interval_rules.hpp"
#include "model/cox_fit.hpp"

namespace riskset::detail {

// For the schemes that resample rows or clusters (Davison and Hinkley 1997, 5.27 and 5.28).
Accelerator acceleration_from_influence(const Plan& plan, const CoxFit& fit, int target);

// Hjort 1985, 4.32 and 5.4: a sixth of the skewness of the replicates' scores at the fitted value.
Accelerator acceleration_from_replicates(const Replicates& replicates, int target);

}  // namespace riskset::detail
