// The statistic of one replicate, in two attempts. The quick one settles nearly all. The careful
// one starts from zero, so that what it finds does not depend on the original fit.
#pragma once

#include "replicate/newton.hpp"

namespace riskset::detail {

inline constexpr double kUnsettled = -1;  // in place of the code of an Ending
inline constexpr int kMostQuickSteps = 9;
// In standard errors. Whether a replicate that equals the estimate counts as below it must not
// hang on rounding.
inline constexpr double kSameEstimate = 1e-10;

template <class P>
RISKSET_TEAM void snap_to_fitted(P& problem, const Plan& plan) {
  const auto& terms = problem.terms;
  problem.team.for_each(plan.model.targets, [&](int target) {
    const double fitted = plan.fitted[target] * plan.model.unscale[target];
    const auto gap = magnitude(terms.value[target] - fitted);
    terms.value[target] =
        choose(gap < kSameEstimate * terms.std_error[target], fitted, terms.value[target]);
  });
}

// Hjort 1985, 5.4: the score along each target's least favourable direction.
template <class P>
RISKSET_TEAM void keep_fitted_score(P& problem, const Plan& plan) {
  const int count = plan.model.terms;
  problem.team.for_each(plan.model.targets, [&](int target) {
    typename P::Real sum = 0.0;
    for (int k = 0; k < count; ++k) {
      sum += problem.terms.score[k] * plan.covariance[cell(target, count, k)];
    }
    problem.terms.fitted_score[target] = sum;
  });
}

// Jiang and Kalbfleisch 2006, Procedure 3.1, signed. With exponential risk J is the information,
// and their (S2 - q S1) / sqrt(U22) is Newton's step over its standard error.
template <class P>
RISKSET_TEAM typename P::Real studentize_score(P& problem) {
  using Real = typename P::Real;
  const auto& terms = problem.terms;
  sweep_information(problem);
  find_direction(problem);
  problem.team.for_each(problem.model.targets, [&](int target) {
    const auto missing = is_undetermined(problem, target);
    const Real std_error = choose(missing, kMissing, square_root(variance_of(problem, target)));
    terms.value[target] = step_of(problem, target) / std_error;
    terms.std_error[target] = std_error * problem.model.unscale[target];
  });
  return choose(summarize_step(problem).unswept > 0.5, code_of<Real>(Ending::kSingular),
                code_of<Real>(Ending::kConverged));
}

// Plain steps need no log-likelihood: it is concave, so a point with no slope is its maximum.
template <class P, class Evaluate>
RISKSET_TEAM typename P::Real take_plain_steps(P& problem, Evaluate evaluate_at_beta) {
  using Real = typename P::Real;
  const Model& model = problem.model;
  const auto& terms = problem.terms;
  auto active = !never<Real>();
  auto settled = never<Real>();
  Real last_decrement = kInfinity;
  for (int iteration = 1;; ++iteration) {
    sweep_information(problem);
    find_direction(problem);
    const StepSummary<Real> summary = summarize_step(problem);
    active = active && summary.unswept < 0.5 && summary.decrement < last_decrement;
    problem.team.for_each(model.targets, [&](int target) {
      if (target < model.terms) terms.beta[target] += choose(active, terms.direction[target], 0.0);
      terms.last_variance[target] =
          choose(active, variance_of(problem, target), terms.last_variance[target]);
    });
    settled = settled || (active && has_converged(summary, last_decrement));
    active = active && !settled;
    last_decrement = summary.decrement;
    if (iteration == kMostQuickSteps || !any(active)) break;
    const auto reliable = evaluate_at_beta();
    active = active && reliable;
  }
  problem.team.for_each(model.targets, [&](int target) {
    const double unscale = model.unscale[target];
    terms.value[target] = combine(model, target, [&](int j) { return terms.beta[j]; }) * unscale;
    terms.std_error[target] = square_root(terms.last_variance[target]) * unscale;
  });
  return choose(settled, code_of<Real>(Ending::kConverged), kUnsettled);
}

// Whether the quick attempt has anything to do.
RISKSET_INLINE bool starts_at_fit(const Plan& plan) {
  return plan.warm_start || plan.statistic != Statistic::kEstimate || !plan.covariance.empty();
}

// evaluate_at_beta() does what evaluate() does, and returns where the result can be relied on,
// which must be everywhere at the fitted value. Returns the code of an Ending, or kUnsettled.
template <class P, class Evaluate>
RISKSET_TEAM typename P::Real solve_quickly(P& problem, const Plan& plan,
                                            Evaluate evaluate_at_beta) {
  const auto& terms = problem.terms;
  problem.team.for_each(plan.model.targets, [&](int target) {
    if (target < plan.model.terms) terms.beta[target] = plan.fitted[target];
    terms.role[target] = kFree;
    terms.last_variance[target] = kMissing;
  });
  evaluate_at_beta();
  if (!plan.covariance.empty()) keep_fitted_score(problem, plan);
  if (plan.statistic == Statistic::kStudentizedScore) return studentize_score(problem);
  if (!plan.warm_start) return kUnsettled;
  const auto ending = take_plain_steps(problem, evaluate_at_beta);
  snap_to_fitted(problem, plan);
  return ending;
}

template <class P>
RISKSET_PHASE typename P::Real solve_carefully(P& problem, const Plan& plan) {
  const auto& terms = problem.terms;
  problem.team.for_each(plan.model.terms, [&](int term) {
    terms.beta[term] = 0.0;
    terms.role[term] = kFree;
  });
  const auto ending = CarefulNewton<P>(problem).run();
  // A replicate that lost a factor's reference level would compare the others with another one.
  problem.team.for_each(plan.model.targets, [&](int target) {
    const auto own = terms.role[target] < kEntangled;
    terms.value[target] = choose(own, terms.value[target], kMissing);
    terms.std_error[target] = choose(own, terms.std_error[target], kMissing);
  });
  snap_to_fitted(problem, plan);
  return ending;
}

}  // namespace riskset::detail
