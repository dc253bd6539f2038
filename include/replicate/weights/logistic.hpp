// The logistic model of who is treated, fitted to one history by Newton's method.
#pragma once

#include "replicate/solver/newton.hpp"
#include "replicate/weights/propensity.hpp"

namespace riskset::detail {

// The problem's model is Propensity::logistic, and each row's weight is in arrays.rows.
template <class P>
class LogisticFit {
  using Real = typename P::Real;

 public:
  RISKSET_TEAM LogisticFit(P& problem, const Propensity& plan, const PropensityArrays<Real>& arrays)
      : problem_(problem), model_(problem.model), plan_(plan), arrays_(arrays) {}

  // Leaves the odds at the maximum, or else at their limit. Returns how far the arms separate.
  RISKSET_PHASE Real run() const {
    constexpr int kMostLogisticSteps = 100;
    constexpr int kUsualSteps = 4;
    constexpr double kShortDecrement = 1e-7;
    constexpr double kFlat = 1e-9;
    const auto& terms = arrays_.terms;
    problem_.team.for_each(model_.terms, [&](int term) {
      terms.beta[term] = plan_.fitted[term];
      terms.role[term] = kFree;
    });
    auto active = !never<Real>();
    Real separation = kOverlapping;
    Real aliased = 0.0;
    Real last_decrement = kInfinity;
    for (int step = 0; step < kMostLogisticSteps && any(active); ++step) {
      evaluate();
      const StepSummary<Real> summary = summarize_step(problem_);
      if (step == 0 && !plan_.starts_separated) aliased = summary.unswept;
      // As for a monotone partial likelihood, the decrement falls slowly or a pivot is lost.
      const auto flat = summary.decrement < kFlat && summary.decrement > kSlowFall * last_decrement;
      const auto runs_off = (flat && summary.reach > kNegligibleReach) || summary.unswept > aliased;
      separation = choose(active && runs_off, kPartlySeparated, separation);
      auto ends = flat || (summary.decrement < kShortDecrement && summary.reach < kNegligibleReach);
      if (step >= kUsualSteps) {
        const auto apart = active && !(count_misclassified() > 0.0);
        separation = choose(apart, kWhollySeparated, separation);
        ends = ends || apart;
      }
      take_step(active, step_length(summary, step > kUsualSteps));
      active = active && !ends;
      last_decrement = summary.decrement;
    }
    find_odds();
    return choose(active, kWhollySeparated, separation);
  }

 private:
  RISKSET_PHASE void find_odds() const {
    constexpr double kWidest = 60;
    problem_.team.for_each(model_.layout.rows, [&](int row) {
      Real log_odds = 0.0;
      for (int term = 0; term < model_.terms; ++term)
        log_odds += arrays_.terms.beta[term] * problem_.history.x(row, term);
      arrays_.odds[row] = exponential(smaller(larger(-kWidest, log_odds), kWidest));
    });
  }

  RISKSET_PHASE void evaluate() const {
    const auto& terms = arrays_.terms;
    const int rows = model_.layout.rows;
    const auto x = [&](int row, int term) { return problem_.history.x(row, term); };
    find_odds();
    problem_.team.for_each(rows, [&](int row) {
      const Real untreated = reciprocal(1.0 + arrays_.odds[row]);
      const Real expected = arrays_.rows[row].use.weight * (arrays_.odds[row] * untreated);
      arrays_.residual[row] =
          plan_.treated[row] != 0 ? arrays_.rows[row].use.weight * untreated : -expected;
      arrays_.variance[row] = expected * untreated;
    });
    problem_.team.for_each_pair(model_.terms, [&](int i, int j) {
      terms.information[packed(i, j)] = 0.0;
      if (i == j) terms.score[i] = 0.0;
    });
    problem_.team.add_sums(
        rows, model_.terms, [&](int row, int term) { return arrays_.residual[row] * x(row, term); },
        terms.score);
    problem_.team.add_squares(
        rows, model_.terms, [&](int row) { return arrays_.variance[row]; }, x, terms.information);
    problem_.team.for_each(model_.terms,
                           [&](int j) { terms.noise_scale[j] = terms.information[packed(j, j)]; });
    sweep_information(problem_);
    find_direction(problem_);
  }

  // The weight of the rows whose odds do not favour their own arm. If there are none, the present
  // coefficients tell the arms wholly apart.
  RISKSET_PHASE Real count_misclassified() const {
    Real* const total = arrays_.terms.totals;
    problem_.team.for_each(1, [&](int) { *total = 0.0; });
    problem_.team.add_sums(
        model_.layout.rows, 1,
        [&](int row, int) {
          const auto wrong =
              plan_.treated[row] != 0 ? arrays_.odds[row] <= 1.0 : arrays_.odds[row] >= 1.0;
          return choose(wrong, arrays_.rows[row].use.weight, 0.0);
        },
        total);
    const Real found = *total;
    problem_.team.sync();
    return found;
  }

  // If no log odds change by more than R, the share log(1 + R) / R of a Newton step is sure to
  // raise the likelihood (Bach 2010). Whole steps are quicker, and are tried first.
  RISKSET_TEAM Real step_length(const StepSummary<Real>& summary, bool damped) const {
    constexpr double kLongest = 4;
    constexpr double kHarmless = 0.1;
    if (!damped) return kLongest / larger(summary.reach, kLongest);
    Real bound = 0.0;
    for (int term = 0; term < model_.terms; ++term)
      bound += magnitude(step_of(problem_, term)) * model_.range[term];
    return choose(bound > kHarmless, logarithm(1.0 + bound) / bound, 1.0);
  }

  RISKSET_TEAM void take_step(MaskOf<Real> lanes, Real length) const {
    problem_.team.for_each(model_.terms, [&](int term) {
      arrays_.terms.beta[term] += choose(lanes, length * step_of(problem_, term), 0.0);
    });
  }

  P& problem_;
  const Model& model_;
  const Propensity& plan_;
  const PropensityArrays<Real>& arrays_;
};

}  // namespace riskset::detail
