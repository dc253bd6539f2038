// The score and information from running means, for the common case: moderate exp risks, constant
// in time, and no delayed entry. The back ends' fast paths use it, in single and double precision.
//
// Going back in time each row joins the risk set, and adds risk * kept * gap gap' to its sum of
// squares, where gap is the row less the mean so far (West 1979). That addition then counts in all
// earlier failures, so the information takes one square for each row, and one for each tie.
#pragma once

#include "replicate/plan/plan.hpp"

namespace riskset::detail {

// Whether it is Cox's model, with the exp risk, moderate risks at the fit, and no weights that each
// history estimates for itself.
RISKSET_INLINE bool has_exp_risks(const Plan& plan) {
  return plan.moderate_risks && !plan.model.bounded() && !plan.model.is_parametric() &&
         !plan.model.subdistribution.exists() && !plan.propensity.exists();
}

RISKSET_INLINE bool has_plain_risks(const Plan& plan) {
  const Model& model = plan.model;
  return has_exp_risks(plan) && !model.layout.delayed_entry && !model.varies_in_time() &&
         !model.firth;
}

// A running sum may be subtracted from while it keeps this share of its peak: ten digits are left.
inline constexpr double kLeastShareOfPeak = 1e-5;

// Whether beta is so near the fit that no log risk can pass kModerateLogRisk.
template <class Real>
RISKSET_INLINE auto has_moderate_risks(const Plan& plan, const Real* beta) {
  Real moved = 0.0;
  for (int term = 0; term < plan.model.terms; ++term)
    moved += magnitude(beta[term] - plan.fitted[term]) * plan.model.range[term];
  return moved < kModerateLogRisk / 2;
}

// Single precision counts exactly up to 2^24, and gains little beyond this many units.
inline constexpr int kMostSingleUnits = 1 << 22;
inline constexpr int kMostSingleSteps = 12;

RISKSET_INLINE bool takes_single_steps(const Plan& plan) {
  return plan.statistic == Statistic::kEstimate && plan.warm_start &&
         plan.draw.units <= kMostSingleUnits;
}

// The influence of one copy of a row on a coefficient, in the user's units.
RISKSET_INLINE double influence_per_copy(const Plan& plan, int row, int term) {
  const double of_row = plan.influence[flat_index(term, plan.model.layout.rows, row)];
  return plan.model.copies.empty() ? of_row : of_row / plan.model.copies[row];
}

// The last step's information matrix is used again if it is costly to compute, and changes little.
RISKSET_INLINE bool wants_information(const Model& model, int step) {
  constexpr int kFailuresPerTerm = 20;
  constexpr int kRefresh = 4;
  const int fresh = model.layout.groups < kFailuresPerTerm * model.terms ? 2 : 1;
  return model.terms <= 3 || step < fresh || (step > kRefresh && step % kRefresh == fresh);
}

// A column that is constant leaves a diagonal of rounding errors alone, which must not pass for
// information. The columns' mean squares are near 1.
template <class Real>
RISKSET_INLINE Real noise_scale_of(const Model& model, Real diagonal) {
  return larger(diagonal, Real(model.mean_weight * model.layout.groups));
}

// Whether a step in single precision leaves so little that one in double will do. With a stale
// information the steps shrink by a constant factor, and with a fresh one quadratically.
template <class Real>
RISKSET_INLINE auto is_near_enough(Real reach, Real last_reach, bool fresh) {
  constexpr double kLeft = 2e-7;
  constexpr double kCurvature = 0.2;
  constexpr double kNoise = 3e-6;
  return reach < kNoise ||
         (fresh ? kCurvature * reach * reach < kLeft : reach * reach < kLeft * last_reach);
}

// Where terms are nearly collinear, single precision's rounding stops the steps before that. Such
// a point is still within a thousandth of a standard error, and far better to start from than the
// fit.
template <class Real>
RISKSET_INLINE auto has_stalled_nearby(Real decrement, Real last_decrement) {
  constexpr double kNearby = 1e-6;
  constexpr double kSlowestFall = 0.25;
  return decrement < kNearby && decrement > kSlowestFall * last_decrement;
}

template <class Real>
struct Precision {
  static constexpr double kTinyRisk = 1e-200;
  static constexpr double kTinyShare = 1e-7;
};

template <>
struct Precision<float> {
  static constexpr float kTinyRisk = 1e-30F;
  static constexpr float kTinyShare = 1e-3F;
};

// For a number that is neither tiny nor huge. A GPU's own division calls a routine for those, which
// takes registers; two of Newton's steps from its estimate come within the last bit without that.
template <class Real>
RISKSET_INLINE Real ordinary_reciprocal(Real x) {
#ifdef __CUDA_ARCH__
  if constexpr (std::is_same_v<Real, double>) {
    double inverse = 0;
    asm("rcp.approx.ftz.f64 %0, %1;" : "=d"(inverse) : "d"(x));
    inverse = ::fma(inverse, ::fma(-x, inverse, 1.0), inverse);
    const double error = ::fma(-x, inverse, 1.0);
    return ::fma(inverse, ::fma(error, error, error), inverse);
  } else {
    return reciprocal(x);
  }
#else
  return reciprocal(x);
#endif
}

// The reciprocal of a sum of risks, which is 0 until some row has been drawn.
template <class Real>
RISKSET_INLINE Real per_risk(Real total) {
  return ordinary_reciprocal(larger(total, Real(Precision<Real>::kTinyRisk)));
}

// Efron's (1977) denominators, as shares of the whole risk set, are 1, 1 - fall, 1 - 2 fall and so
// on. These are the sums of their reciprocals and of the squares of those.
template <class Real>
struct TieShares {
  Real once;
  Real twice;
};

// Those sums over Efron's terms from `first`, taken three at a time to save divisions. A
// denominator past the last term counts as 1.
template <class Real>
RISKSET_INLINE TieShares<Real> three_shares(Real terms, Real fall, Real first) {
  const Real one(1);
  const auto share = [&](Real k) { return choose(terms > k, one - k * fall, one); };
  const Real a = share(first);
  const Real b = share(first + one);
  const Real c = share(first + Real(2));
  const Real inverse = ordinary_reciprocal(a * b * c);
  const Real once = ((a + b) * c + a * b) * inverse;
  return {once, once * once - (a + b + c) * (inverse + inverse)};
}

template <class Real>
RISKSET_INLINE TieShares<Real> tie_shares(Real terms, Real fall) {
  TieShares<Real> sums = three_shares(terms, fall, Real(1));
  const Real absent = Real(3) - smaller(terms, Real(4));
  sums = {sums.once - absent, sums.twice - absent};
  RISKSET_NO_UNROLL
  for (Real first(4); any(terms > first); first += Real(3)) {
    const TieShares<Real> more = three_shares(terms, fall, first);
    const Real present = smaller(larger(terms - first, Real(0)), Real(3));
    sums.once += more.once - (Real(3) - present);
    sums.twice += more.twice - (Real(3) - present);
  }
  return sums;
}

// The same sums with every denominator replaced by their mean, which will do for a first step.
template <class Real>
RISKSET_INLINE TieShares<Real> middle_shares(Real terms, Real fall) {
  const Real inverse = rough_reciprocal(Real(1) - fall * (Real(0.5) * terms - Real(0.5)));
  return {terms * inverse, terms * inverse * inverse};
}

// What the failures at one time add to the hazard, the score and the information.
template <class Real>
struct Failures {
  Real jump;      // of the hazard that a survivor meets
  Real residual;  // their weight, less what is expected of them at this time
  Real square;    // the weight of the square of their mean's gap from the survivors'
};

// `kept` is the survivors' share of the risk set, and `weight` that of each of Efron's terms.
template <class Real>
RISKSET_INLINE Failures<Real> failures_from(const TieShares<Real>& shares, Real weight,
                                            Real per_total, Real kept) {
  const Real once = weight * shares.once;
  return {once * per_total, once * kept, kept * (once - kept * weight * shares.twice)};
}

// The Failures of one row, which stands for so many terms and holds the share `gain` of the risk
// set.
template <class Real>
RISKSET_INLINE Failures<Real> failures_alone(Real terms, Real weight, Real gain, Real per_total,
                                             Real kept) {
  const Real per_term = ordinary_reciprocal(larger(terms, Real(1)));
  return failures_from(tie_shares(terms, gain * per_term), weight * per_term, per_total, kept);
}

// The same for several rows, which join the running mean one by one.
template <class Real>
struct TiedFailures {
  Real jump;
  Real death_jump;  // that one of them meets
  Real square;      // the weight of the square of how far they move the mean
};

template <class Real>
RISKSET_INLINE TiedFailures<Real> tied_failures(Real survivors, Real deaths, Real terms,
                                                Real weight) {
  const Real per_total = per_risk(survivors + deaths);
  const Real kept = survivors * per_total;
  const Real gain = deaths * per_total;
  const Failures<Real> found = failures_alone(terms, weight, gain, per_total, kept);
  const Real expected = weight - found.residual;
  const Real per_gain = reciprocal(larger(gain, Real(Precision<Real>::kTinyShare)));
  return {found.jump, expected * per_risk(deaths),
          (found.square - kept * expected) * per_gain * per_gain};
}

}  // namespace riskset::detail
