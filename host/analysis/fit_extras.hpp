// What fit() can add to its result. Each follows Analysis::describe().
#pragma once

#include "analysis/analysis.hpp"

namespace riskset::detail {

// The covariances of those estimates, in the user's units.
Covariance find_covariance(const Analysis& analysis, const Result& result,
                           const std::vector<int>& estimates);

Influence find_influence(const Analysis& analysis, const Result& result);

// The fits to the data near chosen times (Hjort 1992, section 5C).
void add_local_fits(const Analysis& analysis, const FitExtras& extras, Result& result);

// The Bayes estimates under a flat prior (Hjort 1992, section 5A).
void add_posterior(const Analysis& analysis, const FitExtras& extras, Result& result);

}  // namespace riskset::detail
