// The checks of what the options ask for by way of averages, propensity weights and competing
// risks.
#pragma once

#include "data/design.hpp"
#include "riskset/options.hpp"

namespace riskset::detail {

// These throw InputError. The first needs no data, and comes before they are read.
void check_adjustments(const FitOptions& options);
void check_adjustments(const Design& design, const FitOptions& options);

}  // namespace riskset::detail
