#include "model/cox_fit.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace riskset::detail {
namespace {

using Eigen::Map;
using Eigen::MatrixXd;
using Eigen::VectorXd;

Map<const VectorXd> as_vector(const View<double>& view) {
  return {view.data, static_cast<Eigen::Index>(view.size)};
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

CoxFit fit_cox(const Model& model, const std::vector<int>& cluster) {
  const int terms = model.terms;
  const int rows = model.layout.rows;
  HostSolver solver(model);
  const std::vector<double> zero(terms);
  CoxFit fit{solver.maximize(zero), 0, 0, {}, {}, {}};
  // The penalty was found on the scaled columns.
  const double penalty_shift =
      model.firth ? -as_vector(model.unscale).head(terms).array().log().sum() : 0;
  fit.loglik_null = solver.log_likelihood(zero) + penalty_shift;
  fit.loglik = solver.log_likelihood(fit.beta) + penalty_shift;

  fit.covariance = solver.covariance();
  fit.covariance.resize(cell(model.targets, terms, 0));
  Map<MatrixXd> covariance(fit.covariance.data(), terms, model.targets);
  const Map<const MatrixXd> contrasts(model.contrasts.data, terms, model.targets - terms);
  covariance.rightCols(contrasts.cols()) = covariance.leftCols(terms) * contrasts;

  const std::vector<double> residuals = solver.score_residuals();
  fit.influence.resize(cell(model.targets, rows, 0));
  Map<MatrixXd> influence(fit.influence.data(), rows, model.targets);
  influence.noalias() = Map<const MatrixXd>(residuals.data(), rows, terms) * covariance;
  influence *= as_vector(model.unscale).asDiagonal();
  for (int target = 0; target < model.targets; ++target) {
    const bool finite = std::isfinite(fit.std_error[target]);
    fit.robust_std_error.push_back(
        finite ? sandwich_error(model, cluster, influence.col(target).data()) : kMissing);
  }
  return fit;
}

}  // namespace riskset::detail
