#include "model/host_solver.hpp"

#include "model/host_state.hpp"
#include "replicate/newton.hpp"

namespace riskset::detail {

HostSolver::HostSolver(const Model& model) : state_(std::make_unique<HostState>(model)) {}
HostSolver::~HostSolver() = default;

std::vector<bool> HostSolver::find_aliased_terms() {
  const Model& model = state_->model;
  std::vector<bool> aliased(model.terms);
  log_likelihood(std::vector<double>(model.terms));
  for (int term = 0; term < model.terms; ++term) aliased[term] = state_->terms.swept[term] == 0;
  return aliased;
}

double HostSolver::log_likelihood(const std::vector<double>& beta) {
  state_->start_at(beta);
  evaluate(state_->problem, true);
  return state_->terms.totals[kLogLikelihood] + 0.5 * sweep_information(state_->problem);
}

std::vector<double> HostSolver::covariance() const {
  const TermArrays<double>& terms = state_->terms;
  const int count = state_->model.terms;
  std::vector<double> matrix(cell(count, count, 0));
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j) {
      matrix[cell(i, count, j)] =
          -terms.swept[i] * terms.swept[j] * terms.information[symmetric(i, j)];
    }
  }
  return matrix;
}

// Therneau and Grambsch 2000, section 4.5: the integral of (x - mean) against the martingale
// residual. Tied failures are each compared with the average of Efron's means.
std::vector<double> HostSolver::score_residuals() {
  HostProblem& problem = state_->problem;
  const Layout& layout = problem.model.layout;
  const SumArrays<double>& sums = problem.sums;
  std::vector<double> group_weight(layout.groups);
  for (int group = 0; group < layout.groups; ++group) {
    group_weight[group] = tie_of(problem, false, group, Alone{}, 0.0, 0.0).weight;
  }
  std::vector<double> residuals(cell(problem.model.terms, layout.rows, 0));
  for (int term = 0; term < problem.model.terms; ++term) {
    integrate_mean(problem, term, [&](int row, double integrated) {
      const double x = problem.history.x(row, term);
      double residual = integrated - sums.expected[row] * x;
      if (const int group = layout.row_group[row]; group >= 0) {
        const double deaths = death_sum(problem, group, term);
        const double survivors =
            sums.means[cell(term, layout.groups, group)] - sums.tilt[group] * deaths;
        const double means = sums.hazard[group] * survivors + sums.death_hazard[group] * deaths;
        residual += failure_weight(problem, row) * (x - means / group_weight[group]);
      }
      residuals[cell(term, layout.rows, row)] = residual;
    });
  }
  return residuals;
}

std::vector<double> HostSolver::log_hazards(const std::vector<double>& beta, bool efron) {
  state_->start_at(beta);
  weigh_risk_sets(state_->problem);
  find_hazards(state_->problem, efron, false);
  std::vector<double> logs(state_->model.layout.groups);
  for (std::size_t group = 0; group < logs.size(); ++group) {
    logs[group] =
        logarithm(state_->sums.hazard[group]) - kLevelStep * state_->sums.group_level[group];
  }
  return logs;
}

Maximum HostSolver::maximize(const std::vector<double>& start, int held) {
  const TermArrays<double>& terms = state_->terms;
  const Model& model = state_->model;
  state_->start_at(start);
  if (held >= 0) terms.role[held] = kHeld;
  const double ending = CarefulNewton<HostProblem>(state_->problem).run();
  return {static_cast<Ending>(ending),
          {terms.beta, terms.beta + model.terms},
          {terms.value, terms.value + model.targets},
          {terms.std_error, terms.std_error + model.targets}};
}

double HostSolver::studentized_score(int held) const {
  const TermArrays<double>& terms = state_->terms;
  const double variance = terms.information[packed(held, held)];
  const bool informed =
      variance > larger(kPivotTolerance * terms.noise_scale[held], kSmallestPivot);
  return informed ? terms.direction[held] / square_root(variance) : kMissing;
}

}  // namespace riskset::detail
