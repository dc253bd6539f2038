// The acceleration of the BCa interval.
#pragma once

#include "intervals/interval_rules.hpp"
#include "model/fitted_model.hpp"

namespace riskset::detail {

// Davison and Hinkley 1997, 5.27 and 5.28, from each sorted row's influence. Rows count as the
// draw's units do, or singly if it has none.
Accelerator acceleration_from_influence(const Draw& draw, const std::vector<double>& influence);

// Hjort 1985, 4.32 and 5.4: a sixth of the skewness of the replicates' scores at the fitted value.
// A target that has no score of its own is given by its `gradient` in the terms.
Accelerator acceleration_from_replicates(const Replicates& replicates, int target,
                                         const std::vector<double>& gradient);

// Hjort 1985, 5.9 to 5.11, in time linear in the rows. For right-censored data without weights.
Accelerator acceleration_from_formula(const FittedModel& fitted, int target);

}  // namespace riskset::detail
