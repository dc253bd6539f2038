// The statistic of one replicate, in two attempts. The quick one settles nearly all. The careful
// one starts from the origin, so that what it finds does not depend on the original fit.
#pragma once

#include "replicate/targets/likelihood_ratio.hpp"
#include "replicate/targets/score.hpp"

namespace riskset::detail {

// A replicate within this many standard errors of the estimate is set equal to it. Otherwise
// rounding would decide whether it counts as below the estimate.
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
      sum += problem.terms.score[k] * plan.covariance[flat_index(target, count, k)];
    }
    problem.terms.fitted_score[target] = sum;
  });
}

// Whether the quick attempt has anything to do.
RISKSET_INLINE bool starts_at_fit(const Plan& plan) {
  return plan.warm_start || plan.statistic == Statistic::kStudentizedScore ||
         plan.statistic == Statistic::kScorePair || !plan.covariance.empty();
}

// A statistic that takes no Newton step is never tried again, so the evaluator must be reliable at
// the plan's own coefficients. The steps of an estimate begin at `start`, if there is one. Returns
// the code of an Ending, or kUnsettled.
template <class P, class Evaluator>
RISKSET_TEAM typename P::Real solve_quickly(P& problem, const Plan& plan,
                                            const Evaluator& evaluate_at_beta,
                                            const typename P::Real* start = nullptr) {
  using Real = typename P::Real;
  const auto& terms = problem.terms;
  problem.team.for_each(plan.model.targets, [&](int target) {
    if (target < plan.model.terms) terms.beta[target] = plan.fitted[target];
    terms.role[target] = kFree;
    terms.last_variance[target] = kMissing;
  });
  if (needs_sandwich(plan)) {
    evaluate_with_variance(problem, plan.variance);
    return studentize_score(problem, true, plan.joint);
  }
  auto settled = never<Real>();
  if (start == nullptr || !plan.covariance.empty()) settled = evaluate_at_beta(Needed::kSlopes);
  if (!plan.covariance.empty()) keep_fitted_score(problem, plan);
  if (start != nullptr) {
    problem.team.for_each(plan.model.terms, [&](int term) { terms.beta[term] = start[term]; });
    settled = evaluate_at_beta(Needed::kSlopes);
  }
  if (plan.statistic == Statistic::kStudentizedScore) {
    return studentize_score(problem, false, plan.joint);
  }
  if (plan.statistic == Statistic::kScorePair) {
    find_score_pair(problem, plan, evaluate_at_beta);
    return code_of<Real>(Ending::kConverged);
  }
  if (!plan.warm_start) return kUnsettled;
  if (plan.statistic == Statistic::kSignedRoot) {
    settled = find_root_quickly(problem, plan, settled, evaluate_at_beta);
  } else {
    settled = take_plain_steps(problem, settled, evaluate_at_beta);
    snap_to_fitted(problem, plan);
  }
  return choose(settled, code_of<Real>(Ending::kConverged), kUnsettled);
}

template <class P>
RISKSET_PHASE typename P::Real solve_carefully(P& problem, const Plan& plan) {
  if (plan.statistic == Statistic::kSignedRoot) return find_root_carefully(problem, plan);
  const auto& terms = problem.terms;
  const auto ending = maximize_from_origin(problem).ending;
  // A replicate that lost a factor's reference level would compare the others with another one.
  // Unless the risk is exp, that level is also the unit of every other term.
  problem.team.for_each(plan.model.targets, [&](int target) {
    auto own = terms.role[target] < kEntangled && !ends_as(ending, Ending::kNoEvents);
    if (plan.model.bounds(target)) {
      own = own &&
            !(ends_as(ending, Ending::kSingular) && is_undetermined(problem, target, kInfinity));
    }
    terms.value[target] = choose(own, terms.value[target], kMissing);
    terms.std_error[target] = choose(own, terms.std_error[target], kMissing);
  });
  snap_to_fitted(problem, plan);
  return ending;
}

}  // namespace riskset::detail
