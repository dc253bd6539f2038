// What a study holds its intervals against.
#pragma once

#include <vector>

#include "population/population.hpp"

namespace riskset::detail {

// The value in the population of each of a fit's estimates; NaN if the population does not say.
std::vector<double> true_values(const Population& population, const Design& design,
                                const FitOptions& options, const std::vector<Estimate>& estimates);

}  // namespace riskset::detail
