// The Gompertz baseline, whose hazard is exp(a + b t).
#pragma once

#include <array>

#include "replicate/models/parametric/hazard.hpp"

namespace riskset::detail {

struct Gompertz {
  static constexpr int kParameters = 2;
  static constexpr bool kHasShape = false;
  static constexpr bool kConcave = true;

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
  // With a negative slope the cumulative hazard is bounded, so the time may be infinite.
  template <class Real>
  static RISKSET_INLINE Real time_reaching(const HazardParameters<Real>& p, Real log_cumhaz) {
    const Real flat = capped_exp(log_cumhaz - p.a);
    const Real grown = 1.0 + p.b * flat;
    const Real inflation = logarithm(larger(grown, 1e-300)) / (grown - 1.0);
    return choose(grown > 0.0, flat * choose(magnitude(grown - 1.0) > 0.0, inflation, 1.0),
                  kInfinity);
  }
  template <class Real>
  static RISKSET_INLINE Taylor<Real> reported(const HazardParameters<Real>& p, double log_time_unit,
                                              int k) {
    const double per_time_unit = exponential(-log_time_unit);
    if (k == 0) return {p.a - log_time_unit, 1.0};
    return {p.b * per_time_unit, 0.0, per_time_unit};
  }
};

}  // namespace riskset::detail
