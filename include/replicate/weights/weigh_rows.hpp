// The step between the draw and the fit: one history's own propensity weights.
#pragma once

#include "replicate/plan/plan.hpp"
#include "replicate/solver/plain_steps.hpp"
#include "replicate/weights/logistic.hpp"

namespace riskset::detail {

// Li, Morgan and Zaslavsky 2018, table 1: the tilt over the chance of the row's own arm.
template <class Real>
RISKSET_INLINE Real propensity_weight(Tilt tilt, bool treated, Real odds) {
  if (tilt == Tilt::kOverlap) return (treated ? Real(1.0) : odds) / (1.0 + odds);
  const Real against = treated ? reciprocal(odds) : odds;
  if (tilt == Tilt::kAll) return 1.0 + against;
  return treated == (tilt == Tilt::kTreated) ? Real(1.0) : against;
}

// How much a row counts among those whom the estimand is about.
template <class Real>
RISKSET_INLINE Real share_in_population(Tilt tilt, bool treated, Real odds) {
  if (tilt == Tilt::kOverlap) return odds / ((1.0 + odds) * (1.0 + odds));
  return tilt == Tilt::kAll || treated == (tilt == Tilt::kTreated) ? 1.0 : 0.0;
}

// The quantile of R's type 3 among the history's weights, by bisection of its log.
template <class P, class Real>
RISKSET_PHASE Real find_weight_cap(P& problem, double trim, const PropensityArrays<Real>& arrays) {
  constexpr int kHalvings = 50;
  constexpr double kWidest = 1e40;
  Real* const total = arrays.scalars + kWeightCap;
  const auto count_up_to = [&](Real bound) {
    problem.team.for_each(1, [&](int) { *total = 0.0; });
    problem.team.add_sums(
        problem.model.layout.rows, 1,
        [&](int row, int) {
          return choose(arrays.untrimmed[row] <= bound, problem.history.multiplier(row), 0.0);
        },
        total);
    const Real count = *total;
    problem.team.sync();
    return count;
  };
  const Real rank = larger(nearest_whole(trim * count_up_to(kInfinity)), 1.0);
  Real low = 1 / kWidest;
  Real high = kWidest;
  for (int halving = 0; halving < kHalvings; ++halving) {
    const Real middle = square_root(low * high);
    const auto reached = count_up_to(middle) >= rank;
    low = choose(reached, low, middle);
    high = choose(reached, middle, high);
  }
  return high;
}

// Fills arrays.rows, from which the problem's history is to read its weights.
template <class P, class Real>
RISKSET_PHASE void weigh_rows(P& problem, const Propensity& plan,
                              const PropensityArrays<Real>& arrays) {
  const int rows = problem.model.layout.rows;
  const auto drawn = problem.history.over(problem.model, nullptr);
  problem.team.for_each(rows, [&](int row) {
    const double sampling = plan.sampling_weights.empty() ? 1 : plan.sampling_weights[row];
    arrays.rows[row].use = {drawn.use(row).count, drawn.multiplier(row) * sampling};
  });
  const Model& model = plan.logistic[0];
  P logistic{problem.team, drawn.over(model, nullptr), model, arrays.terms, problem.sums};
  const Real separation = LogisticFit<P>(logistic, plan, arrays).run();
  Real* const arms = arrays.scalars + kArmWeights;
  problem.team.for_each(2, [&](int arm) { arms[arm] = 0.0; });
  problem.team.add_sums(
      rows, 2,
      [&](int row, int arm) {
        return plan.treated[row] == arm ? arrays.rows[row].use.weight : Real(0.0);
      },
      arms);
  const Real per_total = reciprocal(arms[0] + arms[1]);
  problem.team.for_each(rows, [&](int row) {
    Real weight = propensity_weight(plan.tilt, plan.treated[row] != 0, arrays.odds[row]);
    if (plan.stabilizes) weight *= arms[plan.treated[row]] * per_total;
    arrays.untrimmed[row] = choose(separation < kWhollySeparated, weight, 1.0);
  });
  const Real cap = plan.trim < 1 ? find_weight_cap(problem, plan.trim, arrays) : Real(kInfinity);
  problem.team.for_each(rows, [&](int row) {
    WeighedRow<Real>& own = arrays.rows[row];
    own.in_population =
        own.use.weight * share_in_population(plan.tilt, plan.treated[row] != 0, arrays.odds[row]);
    own.use.weight *= smaller(arrays.untrimmed[row], cap);
    if (row > 0) return;
    arrays.scalars[kWeightCap] = cap;
    arrays.scalars[kSeparation] = separation;
  });
}

// Call it last. Where some rows still overlap the estimates are their limits, and where none do
// there are none. Returns the code of the replicate's Ending.
template <class P, class Real>
RISKSET_PHASE Real note_separation(P& problem, const Plan& plan,
                                   const PropensityArrays<Real>& weights,
                                   const DerivedArrays<Real>& derived, Real ending) {
  const Real separation = weights.scalars[kSeparation];
  const auto blank = [&](int count, Real* value, Real* std_error) {
    problem.team.for_each(count, [&](int k) {
      value[k] = choose(separation < kWhollySeparated, value[k], kMissing);
      std_error[k] = choose(separation < kWhollySeparated, std_error[k], kMissing);
    });
  };
  blank(plan.model.targets, problem.terms.value, problem.terms.std_error);
  plan.derived.for_each<Real>(derived, [&](const auto& type, const auto& own, int /*first*/) {
    blank(type.columns(), own.value, own.std_error);
  });
  return choose(separation > kOverlapping && ending > kUnsettled, code_of<Real>(Ending::kSeparated),
                ending);
}

}  // namespace riskset::detail
