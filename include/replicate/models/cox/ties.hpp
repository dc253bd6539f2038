// The terms that one failure time adds to the partial likelihood.
#pragma once

#include "replicate/base/portable.hpp"

namespace riskset::detail {

// Efron 1977 gives d tied failures the denominators survivors + f * deaths for f = 1/d, ..., 1.
// Breslow 1974 has the one term f = 1. The terms share the failures' weight equally, as in R.
template <class Real>
struct Tie {
  Real survivors;  // the risk of those who outlive this time
  Real deaths;     // the risk of those who fail at it
  Real terms;
  Real weight;
};

template <class Real>
RISKSET_INLINE Real tie_terms(bool efron, Real failures) {
  return efron ? failures : smaller(failures, Real(1));
}

// With R and D the risk-weighted covariate sums of the survivors and the deaths, the weighted sum
// of the squared risk-set means is  mean_weight * (R + tilt D)^2 + spread * D^2.
template <class Real>
struct TieSums {
  Real hazard;        // the jump that a survivor meets
  Real death_hazard;  // the jump that one of the deaths meets
  Real mean_weight;
  Real tilt;
  Real spread;
};

// One worker that does all of a group's work.
struct Alone {
  [[nodiscard]] static RISKSET_INLINE int rank() { return 0; }
  [[nodiscard]] static RISKSET_INLINE int size() { return 1; }
  template <class Real>
  static RISKSET_INLINE Real sum(Real x) {
    return x;
  }
  template <class Real>
  static RISKSET_INLINE Real largest(Real x) {
    return x;
  }
};

// The workers of `crew` share the terms; `most_terms` is the largest number in any lane.
template <class Real, class Crew>
RISKSET_INLINE TieSums<Real> tie_sums(const Tie<Real>& tie, int most_terms, const Crew& crew) {
  // The loop below would give the same bits.
  if (most_terms <= 1) {
    const Real one = choose(tie.terms >= 1.0, reciprocal(tie.survivors + tie.deaths), 0.0);
    return {tie.weight * one, tie.weight * one, tie.weight * (one * one), tie.terms, 0.0};
  }
  const Real per_term = reciprocal(larger(tie.terms, 1.0));
  const Real rise = tie.deaths * per_term;
  Real ones = 0.0;
  Real steps = 0.0;
  Real ones_ones = 0.0;
  Real ones_steps = 0.0;
  Real steps_steps = 0.0;
  Real step = crew.rank() + 1.0;
  for (int term = crew.rank(); term < most_terms; term += crew.size()) {
    const Real one = choose(step <= tie.terms, reciprocal(tie.survivors + step * rise), 0.0);
    const Real stepped = step * one;
    ones += one;
    steps += stepped;
    ones_ones += one * one;
    ones_steps += one * stepped;
    steps_steps += stepped * stepped;
    step += static_cast<double>(crew.size());
  }
  ones_ones = crew.sum(ones_ones);
  ones_steps = crew.sum(ones_steps);
  const Real share = tie.weight * per_term;
  const Real death_share = share * per_term;
  const Real mean_step = choose(tie.terms > 1.0, ones_steps * reciprocal(ones_ones), tie.terms);
  return {share * crew.sum(ones), death_share * crew.sum(steps), share * ones_ones,
          mean_step * per_term,
          death_share * per_term * (crew.sum(steps_steps) - mean_step * ones_steps)};
}

// The weighted sum of summand(f, denominator) over the terms.
template <class Real, class Crew, class Summand>
RISKSET_INLINE Real sum_over_tie(const Tie<Real>& tie, const Crew& crew, Summand summand) {
  const Real per_term = reciprocal(larger(tie.terms, 1.0));
  const int most_terms = largest_count(tie.terms);
  Real total = 0.0;
  for (int term = crew.rank(); term < most_terms; term += crew.size()) {
    const Real step = term + 1.0;
    const Real fraction = step * per_term;
    const Real value = summand(fraction, tie.survivors + fraction * tie.deaths);
    total += choose(step <= tie.terms, value, 0.0);
  }
  return tie.weight * per_term * crew.sum(total);
}

}  // namespace riskset::detail
