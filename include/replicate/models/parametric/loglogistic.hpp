// The log-logistic baseline, under which a + shape * log t is the log odds of having failed.
#pragma once

#include "replicate/models/parametric/hazard.hpp"

namespace riskset::detail {

struct Loglogistic {
  static constexpr int kParameters = 2;
  static constexpr bool kHasShape = true;
  static constexpr bool kConcave = false;

  template <class Real>
  static RISKSET_INLINE Hazard<Real> at(const HazardParameters<Real>& p, Real predictor,
                                        const Instant<Real>& t) {
    const Real z = p.a + p.shape * t.log;
    const Real odds = capped_exp(-magnitude(z));  // of the less likely side
    const Real sum = 1.0 + odds;
    const Real likelier = reciprocal(sum);
    // log(1 + odds), with what the sum rounded away put back.
    const Real excess = logarithm(sum) + (odds - (sum - 1.0)) * likelier;
    const Real failed = choose(z > 0.0, likelier, odds * likelier);
    const Real alive = choose(z > 0.0, odds * likelier, likelier);
    const Real risk = capped_exp(predictor);
    return hazard_in_log_time<Real>(
        p, t, {smaller(z, 0.0) - excess, alive, -failed * alive},
        {risk * (larger(z, 0.0) + excess), risk * failed, risk * failed * alive});
  }
  // The log odds are log(exp(H) - 1), which for a small H takes a series.
  template <class Real>
  static RISKSET_INLINE Real time_reaching(const HazardParameters<Real>& p, Real log_cumhaz) {
    const Real total = capped_exp(log_cumhaz);
    const Real square = total * total;
    const Real z =
        choose(total < 0.01, log_cumhaz + 0.5 * total + square * (1.0 / 24 - square * (1.0 / 2880)),
               total + logarithm(larger(1.0 - capped_exp(-total), 1e-300)));
    return capped_exp((z - p.a) * p.per_shape);
  }
  template <class Real>
  static RISKSET_INLINE Taylor<Real> reported(const HazardParameters<Real>& p, double log_time_unit,
                                              int k) {
    if (k == 0)
      return {log_time_unit - p.a * p.per_shape, -p.per_shape, p.a * p.per_shape * p.per_shape};
    return {p.log_shape, 0.0, p.per_shape};
  }
};

}  // namespace riskset::detail
