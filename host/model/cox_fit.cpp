#include "model/cox_fit.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "replicate/solver/plain_steps.hpp"

#include "model/propensity_fit.hpp"

namespace riskset::detail {
namespace {

using Eigen::Map;
using Eigen::MatrixXd;
using Eigen::VectorXd;

Map<const VectorXd> as_vector(const View<double>& view) {
  return {view.data, static_cast<Eigen::Index>(view.size)};
}

std::vector<double> covariance_of_targets(const Model& model, const HostSolver& solver) {
  std::vector<double> elements = solver.covariance();
  elements.resize(flat_index(model.targets, model.terms, 0));
  Map<MatrixXd> covariance(elements.data(), model.terms, model.targets);
  const Map<const MatrixXd> contrasts(model.contrasts.data, model.terms,
                                      model.targets - model.terms);
  covariance.rightCols(contrasts.cols()) = covariance.leftCols(model.terms) * contrasts;
  return elements;
}

}  // namespace

double sandwich_error(const Model& model, const std::vector<int>& cluster,
                      const double* influence) {
  const Map<const VectorXd> of_row(influence, model.layout.rows);
  if (!cluster.empty()) {
    VectorXd totals = VectorXd::Zero(*std::max_element(cluster.begin(), cluster.end()) + 1);
    for (int row = 0; row < model.layout.rows; ++row) totals(cluster[row]) += of_row(row);
    return totals.stableNorm();
  }
  if (model.copies.empty()) return of_row.stableNorm();
  return VectorXd(of_row.cwiseQuotient(as_vector(model.copies).cwiseSqrt())).stableNorm();
}

bool allows_warm_start(const Model& model, const CoxFit& fit) {
  for (int term = 0; model.firth && term < model.terms; ++term) {
    const double variance = fit.covariance[flat_index(term, model.terms, term)];
    if (!(variance * model.range[term] * model.range[term] < kMildLeverage)) return false;
  }
  return fit.ending == Ending::kConverged && model.terms > 0;
}

CoxFit fit_cox(const Model& model, const std::vector<int>& cluster, const TimeWeights* time_weights,
               const PropensityFit* propensity) {
  const int terms = model.terms;
  const int rows = model.layout.rows;
  HostSolver solver(model, time_weights);
  std::vector<double> null(terms);
  CoxFit fit{solver.maximize(origin_of(model)), 0, 0, {}, {}, {}};
  if (model.is_parametric()) {
    std::vector<int> covariates(model.covariates);
    std::iota(covariates.begin(), covariates.end(), 0);
    null = covariates.empty() ? fit.beta : solver.maximize(null, covariates).beta;
  }
  // The penalty was found on the scaled columns.
  const double penalty_shift =
      model.firth ? -as_vector(model.unscale).head(terms).array().log().sum() : 0;
  fit.loglik_null = solver.log_likelihood(null) + penalty_shift;
  fit.loglik = solver.log_likelihood(fit.beta) + penalty_shift;
  fit.covariance = covariance_of_targets(model, solver);

  const std::vector<double> residuals = solver.score_residuals();
  fit.influence.resize(flat_index(model.targets, rows, 0));
  Map<MatrixXd> influence(fit.influence.data(), rows, model.targets);
  influence.noalias() = Map<const MatrixXd>(residuals.data(), rows, terms) *
                        Map<const MatrixXd>(fit.covariance.data(), terms, model.targets);
  influence *= as_vector(model.unscale).asDiagonal();
  for (int target = 0; propensity != nullptr && target < model.targets; ++target)
    propensity->add_influence({}, influence.col(target).data());
  if (time_weights != nullptr) {
    solver.allow_for_time_weights();
    fit.covariance = covariance_of_targets(model, solver);
  }
  for (int target = 0; target < model.targets; ++target) {
    const bool finite = std::isfinite(fit.std_error[target]);
    fit.robust_std_error.push_back(
        finite ? sandwich_error(model, cluster, influence.col(target).data()) : kMissing);
    if (!finite || time_weights == nullptr) continue;
    const auto with_target = [&](int term) {
      return fit.covariance[flat_index(target, terms, term)];
    };
    fit.std_error[target] = model.unscale[target] * std::sqrt(combine(model, target, with_target));
  }
  return fit;
}

}  // namespace riskset::detail
