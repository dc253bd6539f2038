// What the hazard families compute with: a hazard at one time, and its derivatives.
#pragma once

#include "replicate/models/relative_risk.hpp"

namespace riskset::detail {

// A function of a and b, with its derivatives.
template <class Real>
struct Taylor {
  Real value = 0.0;
  Real a = 0.0;
  Real b = 0.0;
  Real aa = 0.0;
  Real ab = 0.0;
  Real bb = 0.0;

  RISKSET_INLINE void add(Real factor, const Taylor& other) {
    value += factor * other.value;
    a += factor * other.a;
    b += factor * other.b;
    aa += factor * other.aa;
    ab += factor * other.ab;
    bb += factor * other.bb;
  }
};

template <class Real>
struct Hazard {
  Taylor<Real> log_rate;  // without the predictor
  Taylor<Real> cumulative;
};

template <class Real>
struct Instant {
  Real time;
  Real log;
};

template <class Real>
struct HazardParameters {
  Real a;
  Real b;
  // Where b stands for the shape 1 + b, which must be positive.
  Real shape;
  Real log_shape;
  Real per_shape;

  RISKSET_INLINE HazardParameters(Real first, Real second)
      : a(first),
        b(second),
        shape(larger(1.0 + second, 1e-100)),
        log_shape(logarithm(shape)),
        per_shape(reciprocal(shape)) {}
};

template <class Real>
RISKSET_INLINE Real capped_exp(Real x) {
  return exponential(larger(smaller(x, kModerateLogRisk), -2 * kModerateLogRisk));
}

}  // namespace riskset::detail
