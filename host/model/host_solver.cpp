#include "model/host_solver.hpp"

#include <utility>

#include "model/censoring_influence.hpp"
#include "model/host_state.hpp"
#include "model/layout.hpp"
#include "replicate/targets/sandwich.hpp"
#include "replicate/targets/score.hpp"

namespace riskset::detail {

namespace {

template <class Entry>
std::vector<double> unpack(int side, Entry entry) {
  std::vector<double> matrix(flat_index(side, side, 0));
  for (int i = 0; i < side; ++i) {
    for (int j = 0; j < side; ++j) matrix[flat_index(i, side, j)] = entry(i, j);
  }
  return matrix;
}

// Fine and Gray 1999, the term psi of their variance.
void add_score_by_censoring(const HostProblem& problem, int term, double* of_row) {
  const SumArrays<double>& sums = problem.sums;
  const double* const means = sums.means + flat_index(term, problem.model.layout.groups, 0);
  add_censoring_influence(
      problem, [](int) { return 1.0; },
      [&](int group) { return sums.mean_weight[group] * means[group]; }, of_row);
  add_censoring_influence(
      problem, [&](int row) { return problem.z(row, term); },
      [&](int group) { return -sums.hazard[group]; }, of_row);
}

}  // namespace

template void evaluate(HostProblem&, bool, const Aids<double>&);

std::vector<double> origin_of(const Model& model) {
  if (model.origin.empty()) return std::vector<double>(model.terms);
  return {model.origin.data, model.origin.data + model.terms};
}

HostSolver::HostSolver(const Model& model, const TimeWeights* time_weights)
    : state_(std::make_unique<HostState>(model, time_weights)) {}
HostSolver::~HostSolver() = default;

double HostSolver::bytes_for(const Model& model) {
  Arena arena;
  take_sum_arrays<double>(model, false, arena, arena);
  return static_cast<double>(arena.used);
}

std::map<int, std::vector<double>> HostSolver::find_aliased_terms() {
  const Model& model = state_->model;
  const TermArrays<double>& terms = state_->terms;
  state_->start_at(origin_of(model));
  evaluate(state_->problem, false, {.observed = 0});
  sweep_information(state_->problem);
  std::map<int, std::vector<double>> aliased;
  for (int term = 0; term < model.covariates; ++term) {
    for (int j = 0; j < model.covariates && terms.swept[term] == 0; ++j)
      aliased[term].push_back(j == term ? 1
                                        : -terms.swept[j] * terms.information[symmetric(j, term)]);
  }
  return aliased;
}

std::vector<double> HostSolver::score(const std::vector<double>& beta) {
  state_->start_at(beta);
  evaluate(state_->problem, false);
  return {state_->terms.score, state_->terms.score + state_->model.terms};
}

double HostSolver::log_likelihood(const std::vector<double>& beta) {
  state_->start_at(beta);
  evaluate(state_->problem, true);
  if (state_->model.bounded() && !(largest_strain(state_->problem, Strain::kTightness) < 0))
    return -kInfinity;
  return state_->terms.totals[kLogLikelihood] + 0.5 * sweep_information(state_->problem);
}

std::vector<double> HostSolver::covariance() const {
  const TermArrays<double>& terms = state_->terms;
  return unpack(state_->model.terms, [&](int i, int j) {
    return -terms.swept[i] * terms.swept[j] * terms.information[symmetric(i, j)];
  });
}

std::vector<double> HostSolver::score_residuals() {
  HostProblem& problem = state_->problem;
  const Model& model = problem.model;
  const int rows = model.layout.rows;
  std::vector<double> residuals(flat_index(model.terms, rows, 0));
  for (int term = 0; term < model.terms; ++term) {
    double* const column = &residuals[flat_index(term, rows, 0)];
    if (!model.is_parametric()) {
      find_score_residuals(problem, term, column);
      if (model.subdistribution.exists()) add_score_by_censoring(problem, term, column);
      continue;
    }
    for (int row = 0; row < rows; ++row)
      column[row] = ParametricSums<HostProblem>(problem).row_score(row, term);
  }
  return residuals;
}

// Under the model, Hjort's (1992) K of 5.3 is the integral of (W psi)^2 against the failures.
void HostSolver::allow_for_time_weights() {
  const HostProblem& problem = state_->problem;
  const Model& model = state_->model;
  const Baseline& baseline = model.baseline;
  double* const meat = state_->terms.meat;
  std::fill_n(meat, packed(model.terms, 0), 0);
  for (int row = 0; row < model.layout.rows; ++row) {
    const double time = model.stop[row];
    if (model.layout.row_group[row] < 0 || time <= baseline.window_from ||
        time > baseline.window_to)
      continue;
    int piece = range_holding(model.layout.stratum_begin, model.layout.strata, row) *
                baseline.pieces_per_stratum;
    while (time > baseline.pieces[piece].to) ++piece;
    const Taylor<double> rate =
        hazard_at(model, piece, parameters_of<double>(model, piece, state_->terms.beta), 0.0,
                  instant_of(time))
            .log_rate;
    std::vector<double> psi(model.terms);
    for (int term = 0; term < model.covariates; ++term) psi[term] = problem.history.x(row, term);
    psi[first_term_of(model, piece)] = rate.a;
    if (baseline.parameters() > 1) psi[first_term_of(model, piece) + 1] = rate.b;
    const double weight =
        problem.history.use(row).weight * std::pow(problem.history.time_weights->at(row), 2);
    problem.team.for_each_pair(
        model.terms, [&](int i, int j) { meat[packed(i, j)] += weight * psi[i] * psi[j]; });
  }
  make_sandwich(state_->problem);
}

std::vector<double> HostSolver::log_hazards(const std::vector<double>& beta, bool efron) {
  state_->start_at(beta);
  if (state_->model.varies_in_time()) {
    const bool fitted_by_efron = std::exchange(state_->model.efron, efron);
    evaluate(state_->problem, false);
    state_->model.efron = fitted_by_efron;
  } else {
    weigh_risk_sets(state_->problem);
    find_hazards(state_->problem, efron, false);
  }
  // With tt(), a group's level is its highest log risk itself.
  const double per_level = state_->model.varies_in_time() ? 1 : kLevelStep;
  std::vector<double> logs(state_->model.layout.groups);
  for (std::size_t group = 0; group < logs.size(); ++group) {
    logs[group] =
        logarithm(state_->sums.hazard[group]) - per_level * state_->sums.group_level[group];
  }
  return logs;
}

Maximum HostSolver::maximize(const std::vector<double>& start, const std::vector<int>& held) {
  const TermArrays<double>& terms = state_->terms;
  const Model& model = state_->model;
  state_->start_at(start);
  for (const int term : held) terms.role[term] = kHeld;
  const double ending = CarefulNewton<HostProblem>(state_->problem).run().ending;
  return {static_cast<Ending>(ending),
          {terms.beta, terms.beta + model.terms},
          {terms.value, terms.value + model.targets},
          {terms.std_error, terms.std_error + model.targets},
          {terms.role, terms.role + model.targets}};
}

ProfileParabola HostSolver::expand_profile(const std::vector<double>& beta, int term,
                                           bool with_height) {
  HostProblem& problem = state_->problem;
  const TermArrays<double>& terms = state_->terms;
  state_->start_at(beta);
  terms.role[term] = kHeld;
  evaluate(problem, with_height);
  sweep_information(problem);
  find_direction(problem);
  const StepSummary<double> step = summarize_step(problem);
  if (step.unswept > 0) return {};
  ProfileParabola parabola{
      terms.totals[kLogLikelihood] + 0.5 * step.decrement * state_->model.mean_weight,
      terms.direction[term],
      terms.information[packed(term, term)],
      step.decrement,
      beta,
      {}};
  for (int j = 0; j < state_->model.terms; ++j) {
    parabola.ridge[j] += step_of(problem, j);
    parabola.tangent.push_back(j == term ? 1 : -terms.information[symmetric(j, term)]);
  }
  return parabola;
}

std::vector<double> HostSolver::score_variance(const std::vector<double>& beta,
                                               ScoreVariance variance) {
  state_->start_at(beta);
  evaluate_with_variance(state_->problem, variance);
  const double* const triangle =
      variance == ScoreVariance::kObserved ? state_->terms.information : state_->terms.meat;
  return unpack(state_->model.terms, [&](int i, int j) { return triangle[symmetric(i, j)]; });
}

std::vector<double> HostSolver::studentized_scores(const std::vector<double>& beta,
                                                   ScoreVariance variance,
                                                   const std::vector<std::uint8_t>& joint) {
  const bool sandwich = needs_sandwich(state_->model, variance);
  state_->start_at(beta);
  evaluate_with_variance(state_->problem, sandwich ? variance : ScoreVariance::kObserved);
  studentize_score(state_->problem, sandwich, view_of(joint));
  const double* const values = state_->terms.value;
  return {values, values + state_->model.targets + (joint.empty() ? 0 : 1)};
}

}  // namespace riskset::detail
