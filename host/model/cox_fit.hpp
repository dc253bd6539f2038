// The fit to the original data, with its sandwich and its influence values.
#pragma once

#include <vector>

#include "model/host_solver.hpp"

namespace riskset::detail {

class PropensityFit;

struct CoxFit : Maximum {
  double loglik = 0;
  double loglik_null = 0;
  std::vector<double> covariance;  // targets by terms, row after row; scaled
  std::vector<double> robust_std_error;
  // Target after target, in the user's units: R's weighted dfbeta of each row, all copies together.
  // It allows for the weights that are estimated, which dfbeta takes as known.
  std::vector<double> influence;
};

// Lin and Wei 1989: the root of the sum of squared influences, over clusters or single copies.
double sandwich_error(const Model& model, const std::vector<int>& cluster, const double* influence);

// `cluster` has one element for each sorted row, or none if the rows are independent.
CoxFit fit_cox(const Model& model, const std::vector<int>& cluster, const TimeWeights* time_weights,
               const PropensityFit* propensity = nullptr);

// Whether a refit to nearly the same data may take plain steps from this fit: Plan::warm_start.
bool allows_warm_start(const Model& model, const CoxFit& fit);

}  // namespace riskset::detail
