// The lognormal baseline, under which a + shape * log t is standard normal.
#pragma once

#include "replicate/models/parametric/hazard.hpp"

namespace riskset::detail {

struct Lognormal {
  static constexpr int kParameters = 2;
  static constexpr bool kHasShape = true;
  static constexpr bool kConcave = false;

  static constexpr double kLogRootTwoPi = 0.9189385332046728;

  // Minus the log of the upper tail; far out by Abramowitz and Stegun 1964, 26.2.12.
  static RISKSET_INLINE double neg_log_survival(double z) {
    constexpr double kRootHalf = 0.7071067811865476;
    const double tail = 0.5 * ::erfc(magnitude(z) * kRootHalf);
    if (z < 36) return z < 0 ? -::log1p(-tail) : -::log(tail);
    const double w = 1 / (z * z);
    return z * z / 2 + kLogRootTwoPi + ::log(z / (1 - w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w)))));
  }

  // The inverse of the function above, by Newton's steps from Abramowitz and Stegun's 26.2.22.
  static RISKSET_INLINE double deviate_at(double log_neg_log_survival) {
    const double wanted = ::exp(log_neg_log_survival);
    const bool upper = wanted > 0.6931471805599453;
    const double t = ::sqrt(upper ? 2 * wanted : -2 * ::log(-::expm1(-wanted)));
    double z = (upper ? 1 : -1) * (t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t)));
    for (int step = 0; step < 4 && z > -36; ++step) {
      const double here = neg_log_survival(z);
      z -= (::log(here) - log_neg_log_survival) * here * ::exp(z * z / 2 + kLogRootTwoPi - here);
    }
    return z;
  }

  template <class Real>
  static RISKSET_INLINE Hazard<Real> at(const HazardParameters<Real>& p, Real predictor,
                                        const Instant<Real>& t) {
    const Real z = p.a + p.shape * t.log;
    const Real total = in_each_lane(z, [](double own) { return neg_log_survival(own); });
    const Real log_rate = total - 0.5 * z * z - kLogRootTwoPi;
    const Real rate = capped_exp(log_rate);
    const Real bend = rate * (rate - z);
    const Real risk = capped_exp(predictor);
    return hazard_in_log_time<Real>(p, t, {log_rate, rate - z, bend - 1.0},
                                    {risk * total, risk * rate, risk * bend});
  }
  template <class Real>
  static RISKSET_INLINE Real time_reaching(const HazardParameters<Real>& p, Real log_cumhaz) {
    const Real z = in_each_lane(larger(smaller(log_cumhaz, 20.0), -2 * kModerateLogRisk),
                                [](double own) { return deviate_at(own); });
    return capped_exp((z - p.a) * p.per_shape);
  }
  template <class Real>
  static RISKSET_INLINE Taylor<Real> reported(const HazardParameters<Real>& p, double log_time_unit,
                                              int k) {
    if (k == 0)
      return {log_time_unit - p.a * p.per_shape, -p.per_shape, p.a * p.per_shape * p.per_shape};
    return {-p.log_shape, 0.0, -p.per_shape};
  }
};

}  // namespace riskset::detail
