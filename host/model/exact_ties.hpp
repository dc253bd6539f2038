// The estimate that ties do not draw towards 0, by which their bias is judged.
#pragma once

#include <vector>

#include "model/fitted_model.hpp"

namespace riskset::detail {

// Efron's and Breslow's likelihoods stand in for the chance that the tied rows failed, in some
// order, before all the others at risk (Kalbfleisch and Prentice 1973). This is the maximum of that
// exact likelihood, in the model's scaled terms, with those who are censored at a tied time
// taken to leave in the course of it. It is the fit's own if there are no ties, and for
// the models that it does not apply to: with a baseline, tt() or a risk other than exp.
std::vector<double> exact_tie_coefficients(const FittedModel& fitted);

}  // namespace riskset::detail
