// Newton's method without safeguards, from a start near the maximum. It settles nearly all
// replicates, and says which it has not.
//
// An Evaluator is called with what is Needed at terms.beta, and returns the lanes in which that can
// be relied on.
#pragma once

#include "replicate/solver/newton.hpp"

namespace riskset::detail {

inline constexpr double kUnsettled = -1;  // in place of the code of an Ending
inline constexpr int kMostQuickSteps = 9;
// A leverage is the variance of a log hazard ratio between two rows. Firth's penalty bends the
// likelihood in proportion to it. Where it is large, the steps hardly shrink, and there may be
// several maxima: then only the careful solver's path from the origin says which one is meant.
inline constexpr double kMildLeverage = 1;

enum class Needed : std::uint8_t {
  kSlopes,  // the score and the information
  kHeight,  // the log-likelihood
};

// The Evaluator that serves every model.
template <class P>
struct GeneralEvaluator {
  P& problem;

  RISKSET_TEAM MaskOf<typename P::Real> operator()(Needed needed) const {
    constexpr double kSafeSlack = 1e-4;
    evaluate(problem, needed == Needed::kHeight);
    if (!problem.model.bounded()) return !never<typename P::Real>();
    return largest_strain(problem, Strain::kTightness) < -kSafeSlack;
  }
};

// With exp risks, a step changes the information by no greater share than its reach, and a
// standard error by half that.
template <class Real>
RISKSET_INLINE auto is_last_step(const Model& model, const StepSummary<Real>& summary,
                                 Real last_decrement) {
  constexpr double kShortDecrement = 1e-8;
  const double allowed = model.is_parametric() || model.bounded() ? 0 : kShortDecrement;
  return has_converged(summary, last_decrement) ||
         (summary.decrement < allowed && summary.reach < kFinalReach);
}

template <class Real>
struct PlainSteps {
  MaskOf<Real> active;
  MaskOf<Real> settled = never<Real>();
  Real last_decrement = kInfinity;
};

// The information leaves out the curvature of Firth's penalty, so each step leaves a share of the
// way. This lengthens the reach to allow for that, and stops a replicate whose penalty is not mild.
template <class P, class Real>
RISKSET_TEAM void allow_for_penalty(P& problem, StepSummary<Real>& summary) {
  constexpr double kHarmless = 0.09;
  Real leverage = kHarmless;
  for (int term = 0; term < problem.model.terms; ++term) {
    const double range = problem.model.range[term];
    leverage = larger(leverage, variance_of(problem, term) * (range * range));
  }
  summary.reach *= square_root(leverage * (1 / kHarmless));
  summary.unswept += choose(leverage < 2 * kMildLeverage, Real(0.0), 1.0);
}

RISKSET_INLINE int most_plain_steps(const Model& model) {
  return model.firth ? 2 * kMostQuickSteps : kMostQuickSteps;
}

// Returns the lanes that are to take the step. The steps need no log-likelihood: a point with no
// slope and a positive definite information is a maximum.
template <class Real>
RISKSET_INLINE MaskOf<Real> judge_step(const Model& model, const StepSummary<Real>& summary,
                                       PlainSteps<Real>& steps) {
  const auto active =
      steps.active && summary.unswept < 0.5 && summary.decrement < steps.last_decrement;
  const auto ends = active && is_last_step(model, summary, steps.last_decrement);
  steps = {active && !ends, steps.settled || ends, summary.decrement};
  return active;
}

// Call it after an evaluation. Firth's penalty needs a Problem with its sums, and kPenalises.
template <bool kPenalises = false, class P, class Real>
RISKSET_TEAM void take_plain_step(P& problem, PlainSteps<Real>& steps) {
  const Model& model = problem.model;
  const auto& terms = problem.terms;
  sweep_information(problem);
  if constexpr (kPenalises) {
    if (model.firth) add_firth_score(problem);
  }
  find_direction(problem);
  StepSummary<Real> summary = summarize_step(problem);
  if (kPenalises && model.firth) allow_for_penalty(problem, summary);
  const auto active = judge_step(model, summary, steps);
  problem.team.for_each(model.targets, [&](int target) {
    if (target < model.terms) terms.beta[target] += choose(active, step_of(problem, target), 0.0);
    terms.last_variance[target] =
        choose(active, variance_of(problem, target), terms.last_variance[target]);
  });
}

template <class P>
RISKSET_TEAM void report_plain_steps(P& problem) {
  const Model& model = problem.model;
  const auto& terms = problem.terms;
  problem.team.for_each(model.targets, [&](int target) {
    const double unscale = model.unscale[target];
    terms.value[target] = combine(model, target, [&](int j) { return terms.beta[j]; }) * unscale;
    terms.std_error[target] = square_root(terms.last_variance[target]) * unscale;
  });
}

// Call it after an evaluation. Returns the lanes in which it found a maximum.
template <class P, class Evaluator>
RISKSET_PHASE MaskOf<typename P::Real> take_plain_steps(P& problem, MaskOf<typename P::Real> active,
                                                        const Evaluator& evaluate_at_beta) {
  PlainSteps<typename P::Real> steps{active};
  for (int iteration = 1;; ++iteration) {
    take_plain_step<true>(problem, steps);
    if (iteration == most_plain_steps(problem.model) || !any(steps.active)) break;
    const auto reliable = evaluate_at_beta(Needed::kSlopes);
    steps.active = steps.active && reliable;
  }
  report_plain_steps(problem);
  return steps.settled;
}

}  // namespace riskset::detail
