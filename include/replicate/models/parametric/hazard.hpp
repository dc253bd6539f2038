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

// A function of z = a + shape * log t, with its first two derivatives.
template <class Real>
struct OfDeviate {
  Real value;
  Real first;
  Real second;
};

// From the log hazard of z itself, and the cumulative hazard.
template <class Real>
RISKSET_INLINE Hazard<Real> hazard_in_log_time(const HazardParameters<Real>& p,
                                               const Instant<Real>& t,
                                               const OfDeviate<Real>& log_rate,
                                               const OfDeviate<Real>& cumulative) {
  const auto through_z = [&](const OfDeviate<Real>& f) {
    return Taylor<Real>{f.value,  f.first,          f.first * t.log,
                        f.second, f.second * t.log, f.second * t.log * t.log};
  };
  Taylor<Real> in_time =
      through_z({log_rate.value + p.log_shape - t.log, log_rate.first, log_rate.second});
  in_time.b += p.per_shape;
  in_time.bb -= p.per_shape * p.per_shape;
  return {in_time, through_z(cumulative)};
}

template <class Real>
RISKSET_INLINE Real capped_exp(Real x) {
  return exponential(larger(smaller(x, kModerateLogRisk), -2 * kModerateLogRisk));
}

}  // namespace riskset::detail
