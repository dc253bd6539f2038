// The replicates of Pierce and Bellio 2015: the signed root from both fits (section 2.2), and what
// the covariances of r* are taken over (section 4).
#pragma once

#include "replicate/plan/plan.hpp"
#include "replicate/solver/plain_steps.hpp"

namespace riskset::detail {

// Pierce and Bellio's equation 1. `excess` has the sign of the estimate less the null. A likelihood
// that was only followed towards its limit is less `exact`. Missing if the constrained maximum is
// the higher.
template <class Real>
RISKSET_INLINE Real signed_root(Real gain, Real excess, MaskOf<Real> exact) {
  constexpr double kRounding = 1e-13;
  constexpr double kShortOfLimit = 1e-7;
  constexpr double kOtherMaximum = -1e-4;
  const Real root =
      square_root(choose(gain > choose(exact, Real(kRounding), kShortOfLimit), 2.0 * gain, 0.0));
  return choose(gain > kOtherMaximum, choose(excess < 0.0, -root, root), kMissing);
}

template <class P>
RISKSET_TEAM void set_tested_role(P& problem, const Plan& plan, double role) {
  problem.team.sync();
  problem.team.for_each(plan.tested_terms,
                        [&](int k) { problem.terms.role[plan.tested + k] = role; });
}

template <class P, class Real>
RISKSET_TEAM void keep_root(P& problem, const Plan& plan, Real gain, MaskOf<Real> exact) {
  const auto& terms = problem.terms;
  problem.team.for_each(1, [&](int) {
    const Real excess = terms.beta[plan.tested] - plan.fitted[plan.tested];
    terms.value[plan.tested] = signed_root(gain, excess, exact);
  });
}

// Call it after an evaluation at the constrained fit to the original data. Returns where it
// succeeded.
template <class P, class Evaluator>
RISKSET_TEAM auto find_root_quickly(P& problem, const Plan& plan, MaskOf<typename P::Real> settled,
                                    const Evaluator& evaluate_at_beta) {
  const auto& terms = problem.terms;
  set_tested_role(problem, plan, kHeld);
  settled = take_plain_steps(problem, settled, evaluate_at_beta);
  evaluate_at_beta(Needed::kHeight);
  const auto constrained = terms.totals[kLogLikelihood];
  set_tested_role(problem, plan, kFree);
  evaluate_at_beta(Needed::kSlopes);
  settled = take_plain_steps(problem, settled, evaluate_at_beta);
  evaluate_at_beta(Needed::kHeight);
  keep_root(problem, plan, terms.totals[kLogLikelihood] - constrained, settled);
  return settled;
}

// An infinite estimate still has a finite likelihood ratio. Returns the code of an Ending.
template <class P>
RISKSET_TEAM typename P::Real find_root_carefully(P& problem, const Plan& plan) {
  using Real = typename P::Real;
  const auto& terms = problem.terms;
  // With the tested term held at its null, starting the others at 0 might make a risk negative.
  problem.team.for_each(plan.model.terms, [&](int term) {
    terms.beta[term] = tests_term(plan, term) || plan.model.bounds(term)
                           ? plan.fitted[term]
                           : plan.model.origin_of(term);
    terms.role[term] = tests_term(plan, term) ? kHeld : kFree;
  });
  const Optimum<Real> constrained = CarefulNewton<P>(problem).run();
  const Optimum<Real> free = maximize_from_origin(problem);
  const auto failed = ends_as(constrained.ending, Ending::kNotConverged) ||
                      ends_as(free.ending, Ending::kNotConverged);
  // A factor that lost a level still has a likelihood ratio.
  const auto known =
      !failed && terms.role[plan.tested] < (plan.tested_terms > 1 ? kInfinity : kEntangled);
  keep_root(problem, plan,
            choose(known, free.log_likelihood - constrained.log_likelihood, kMissing),
            ends_as(free.ending, Ending::kConverged));
  return choose(failed, code_of<Real>(Ending::kNotConverged), free.ending);
}

// Pierce and Bellio's equation 4. Call it after an evaluation at the unconstrained fit to the
// original data.
template <class P, class Evaluator>
RISKSET_TEAM void find_score_pair(P& problem, const Plan& plan, const Evaluator& evaluate_at_beta) {
  const auto& terms = problem.terms;
  const int count = plan.model.terms;
  problem.team.for_each(count, [&](int term) { terms.value[term] = terms.score[term]; });
  evaluate_at_beta(Needed::kHeight);
  const auto unconstrained = terms.totals[kLogLikelihood];
  for (int fit = 0; fit < constrained_fits(plan); ++fit) {
    auto* const values = terms.value + first_column_of_fit(plan, fit);
    problem.team.for_each(count, [&](int term) {
      terms.beta[term] = plan.constrained[flat_index(fit, count, term)];
    });
    evaluate_at_beta(Needed::kSlopes);
    problem.team.for_each(count, [&](int term) { values[term] = terms.score[term]; });
    evaluate_at_beta(Needed::kHeight);
    problem.team.for_each(
        1, [&](int) { values[count] = unconstrained - terms.totals[kLogLikelihood]; });
  }
  problem.team.for_each(statistic_columns(plan),
                        [&](int column) { terms.std_error[column] = kMissing; });
}

}  // namespace riskset::detail
