// The relative risks (1 + power * predictor)^(1 / power): linear at a power of 1, and exp at 0.
//
// The slack is 1 + power * predictor. The log risk has the slope 1 / slack and the second
// derivative -power / slack^2. So with z = x * slope, the score and the predictable information J
// are those of Cox's model in z, and the observed information adds power * residual * z z' for each
// row (Prentice and Self 1983; Jiang and Kalbfleisch 2006, 2.3 and 2.7).
#pragma once

#include "replicate/base/portable.hpp"

namespace riskset::detail {

// Up to this log risk, the square of a risk and of its reciprocal both fit a double.
inline constexpr double kModerateLogRisk = 300;

template <class Real>
struct RelativeRisk {
  Real log;
  Real slope;
};

template <class Real>
RISKSET_INLINE Real slack_of(double power, Real predictor) {
  return 1.0 + power * predictor;
}

// Where the slack is not positive it gives harmless finite numbers, since a row that was not drawn
// need not have a positive risk.
template <class Real>
RISKSET_INLINE RelativeRisk<Real> relative_risk(double power, Real predictor) {
  if (power == 0) return {predictor, 1.0};
  const Real change = choose(slack_of(power, predictor) > 0.0, power * predictor, 0.0);
  const Real slack = larger(1.0 + change, 1e-100);
  const Real slope = reciprocal(slack);
  // When the power is small, adding 1 loses digits. This puts them back.
  const Real lost = choose(slack > 0.5, (change - (slack - 1.0)) * slope, 0.0);
  return {(logarithm(slack) + lost) * (1 / power), slope};
}

// How evaluate() helps Newton's method with a likelihood that is not concave, or has a boundary.
template <class Real>
struct Aids {
  Real observed = 1.0;  // 1 for the observed information; 0 for one that is never indefinite
  Real barrier = 0.0;   // the weight of each row's barrier
  Real width = 1.0;     // the slack below which it acts
};

// A log barrier (Fiacco and McCormick 1968) in q = slack / width, less the polynomial that makes it
// vanish smoothly at q = 1. A maximum further inside is then not moved at all.
template <class Real>
struct Barrier {
  Real weight;
  Real q;
  Real residual;   // times z, its gradient
  Real curvature;  // times z z', minus its second derivative

  [[nodiscard]] RISKSET_INLINE Real height() const {
    return weight * (logarithm(q) + 0.5 * (1.0 - q) * (3.0 - q));
  }
};

template <class Real>
RISKSET_INLINE Barrier<Real> barrier_at(double power, const Aids<Real>& aids, MaskOf<Real> applies,
                                        Real slope) {
  const Real weight = choose(applies, aids.barrier, 0.0);
  const Real q = smaller(reciprocal(slope * aids.width), 1.0);
  return {weight, q, weight * power * (1.0 - q) * (1.0 - q),
          weight * (power * power) * (1.0 - q * q)};
}

}  // namespace riskset::detail
