// The parametric baseline hazards. Each is a small type of two parameters at most, a and b, which
// are 0 near the best constant hazard. Time is in the unit of its HazardPiece.
//
//   at(parameters, predictor, time)   the hazard of a row with that linear predictor
//   time_reaching(parameters, log H)  when the baseline's cumulative hazard gets there
//   reported(parameters, log unit, k) parameter k as the user gets it, in the user's time
#pragma once

#include <array>

#include "replicate/plan.hpp"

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

// h = exp(a).
struct Exponential {
  template <class Real>
  static RISKSET_INLINE Hazard<Real> at(const HazardParameters<Real>& p, Real predictor,
                                        const Instant<Real>& t) {
    const Real total = capped_exp(p.a + predictor) * t.time;
    return {{p.a, 1.0}, {total, total, 0.0, total}};
  }
  template <class Real>
  static RISKSET_INLINE Real time_reaching(const HazardParameters<Real>& p, Real log_cumhaz) {
    return capped_exp(log_cumhaz - p.a);
  }
  template <class Real>
  static RISKSET_INLINE Taylor<Real> reported(const HazardParameters<Real>& p, double log_unit,
                                              int /*k*/) {
    return {p.a - log_unit, 1.0};
  }
};

// H = exp(a) t^shape. In these parameters the likelihood is concave.
struct Weibull {
  template <class Real>
  static RISKSET_INLINE Hazard<Real> at(const HazardParameters<Real>& p, Real predictor,
                                        const Instant<Real>& t) {
    const Real total = capped_exp(p.a + predictor + p.shape * t.log);
    const Real by_shape = total * t.log;
    return {{p.a + p.log_shape + p.b * t.log, 1.0, p.per_shape + t.log, 0.0, 0.0,
             -p.per_shape * p.per_shape},
            {total, total, by_shape, total, by_shape, by_shape * t.log}};
  }
  template <class Real>
  static RISKSET_INLINE Real time_reaching(const HazardParameters<Real>& p, Real log_cumhaz) {
    return capped_exp((log_cumhaz - p.a) * p.per_shape);
  }
  template <class Real>
  static RISKSET_INLINE Taylor<Real> reported(const HazardParameters<Real>& p, double log_unit,
                                              int k) {
    if (k == 0) return {p.a - p.shape * log_unit, 1.0, -log_unit};
    return {p.log_shape, 0.0, p.per_shape};
  }
};

// h = exp(a + b t).
struct Gompertz {
  // The integrals of 1, s and s^2 times exp(x s) over (0, 1). Near 0 the closed forms cancel.
  template <class Real>
  static RISKSET_INLINE std::array<Real, 3> moments(Real x) {
    constexpr int kDegree = 13;
    const auto small = magnitude(x) < 0.4;
    const Real grown = capped_exp(x);
    Real series = 1.0 / (kDegree + 3);
    RISKSET_UNROLL
    for (int power = kDegree; power > 0; --power)
      series = series * x * (1.0 / power) + 1.0 / (power + 2);
    const Real per_x = reciprocal(choose(small, 1.0, x));
    const Real zeroth = (grown - 1.0) * per_x;
    const Real first = choose(small, 0.5 * (grown - x * series), (grown - zeroth) * per_x);
    return {choose(small, grown - x * first, zeroth), first,
            choose(small, series, (grown - 2.0 * first) * per_x)};
  }
  template <class Real>
  static RISKSET_INLINE Hazard<Real> at(const HazardParameters<Real>& p, Real predictor,
                                        const Instant<Real>& t) {
    const std::array<Real, 3> m = moments(p.b * t.time);
    const Real flat = capped_exp(p.a + predictor) * t.time;
    const Real by_slope = flat * t.time * m[1];
    return {
        {p.a + p.b * t.time, 1.0, t.time},
        {flat * m[0], flat * m[0], by_slope, flat * m[0], by_slope, flat * t.time * t.time * m[2]}};
  }
  // With a negative slope it may never get there.
  template <class Real>
  static RISKSET_INLINE Real time_reaching(const HazardParameters<Real>& p, Real log_cumhaz) {
    const Real flat = capped_exp(log_cumhaz - p.a);
    const Real grown = 1.0 + p.b * flat;
    const Real stretch = logarithm(larger(grown, 1e-300)) / (grown - 1.0);
    return choose(grown > 0.0, flat * choose(magnitude(grown - 1.0) > 0.0, stretch, 1.0),
                  kInfinity);
  }
  template <class Real>
  static RISKSET_INLINE Taylor<Real> reported(const HazardParameters<Real>& p, double log_unit,
                                              int k) {
    const double per_unit = exponential(-log_unit);
    if (k == 0) return {p.a - log_unit, 1.0};
    return {p.b * per_unit, 0.0, per_unit};
  }
};

// a + shape * log t is standard normal.
struct Lognormal {
  static constexpr double kLogRootTwoPi = 0.9189385332046728;

  // Minus the log of the upper tail; far out by Abramowitz and Stegun 1964, 26.2.12.
  static RISKSET_INLINE double depth(double z) {
    constexpr double kRootHalf = 0.7071067811865476;
    const double tail = 0.5 * ::erfc(magnitude(z) * kRootHalf);
    if (z < 36) return z < 0 ? -::log1p(-tail) : -::log(tail);
    const double w = 1 / (z * z);
    return z * z / 2 + kLogRootTwoPi + ::log(z / (1 - w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w)))));
  }

  // Newton's steps from their 26.2.22.
  static RISKSET_INLINE double deviate_at(double log_depth) {
    const double wanted = ::exp(log_depth);
    const bool upper = wanted > 0.6931471805599453;
    const double t = ::sqrt(upper ? 2 * wanted : -2 * ::log(-::expm1(-wanted)));
    double z = (upper ? 1 : -1) * (t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t)));
    for (int step = 0; step < 4 && z > -36; ++step) {
      const double here = depth(z);
      z -= (::log(here) - log_depth) * here * ::exp(z * z / 2 + kLogRootTwoPi - here);
    }
    return z;
  }

  template <class Real>
  static RISKSET_INLINE Hazard<Real> at(const HazardParameters<Real>& p, Real predictor,
                                        const Instant<Real>& t) {
    const Real z = p.a + p.shape * t.log;
    const Real total = in_each_lane(z, [](double own) { return depth(own); });
    const Real log_rate = total - 0.5 * z * z - kLogRootTwoPi;
    const Real rate = capped_exp(log_rate);
    const Real bend = rate * (rate - z);
    const auto through_z = [&](Real value, Real first, Real second) {
      return Taylor<Real>{value,  first,          first * t.log,
                          second, second * t.log, second * t.log * t.log};
    };
    Taylor<Real> in_time = through_z(log_rate + p.log_shape - t.log, rate - z, bend - 1.0);
    in_time.b += p.per_shape;
    in_time.bb -= p.per_shape * p.per_shape;
    const Real risk = capped_exp(predictor);
    return {in_time, through_z(risk * total, risk * rate, risk * bend)};
  }
  template <class Real>
  static RISKSET_INLINE Real time_reaching(const HazardParameters<Real>& p, Real log_cumhaz) {
    const Real z = in_each_lane(larger(smaller(log_cumhaz, 20.0), -2 * kModerateLogRisk),
                                [](double own) { return deviate_at(own); });
    return capped_exp((z - p.a) * p.per_shape);
  }
  template <class Real>
  static RISKSET_INLINE Taylor<Real> reported(const HazardParameters<Real>& p, double log_unit,
                                              int k) {
    if (k == 0)
      return {log_unit - p.a * p.per_shape, -p.per_shape, p.a * p.per_shape * p.per_shape};
    return {-p.log_shape, 0.0, -p.per_shape};
  }
};

template <class Use>
RISKSET_INLINE auto with_family(HazardFamily family, Use use) {
  if (family == HazardFamily::kWeibull) return use(Weibull{});
  if (family == HazardFamily::kGompertz) return use(Gompertz{});
  if (family == HazardFamily::kLognormal) return use(Lognormal{});
  return use(Exponential{});
}

}  // namespace riskset::detail
