// The acceleration of the BCa interval.
#pragma once

#include "intervals/interval_rules.hpp"
#include "model/fitted_model.hpp"

namespace riskset::detail {

// From each sorted row's influence, that of each of the draw's units, centred within its urn. Rows
// count singly if the draw has no units.
std::vector<double> influence_of_units(const Draw& draw, const std::vector<double>& influence);

// Davison and Hinkley 1997, 5.27 and 5.28, from each sorted row's influence.
Accelerator acceleration_from_influence(const Draw& draw, const std::vector<double>& influence);

// Hjort 1985, 4.32 and 5.4: a sixth of the skewness of the replicates' scores at the fitted value.
// A target that has no score of its own is given by its `gradient` in the terms.
Accelerator acceleration_from_replicates(const Replicates& replicates, int target,
                                         const std::vector<double>& gradient);

// Hjort 1985, 5.9 to 5.11, in time linear in the rows. For right-censored data without weights.
Accelerator acceleration_from_formula(const FittedModel& fitted, int target);

}  // namespace riskset::detail
