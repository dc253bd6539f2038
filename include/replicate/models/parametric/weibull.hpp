// The Weibull baseline, whose cumulative hazard is exp(a) t^shape. In these parameters the
// log-likelihood is concave.
#pragma once

#include "replicate/models/parametric/hazard.hpp"

namespace riskset::detail {

struct Weibull {
  static constexpr int kParameters = 2;
  static constexpr bool kHasShape = true;
  static constexpr bool kConcave = true;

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
  static RISKSET_INLINE Taylor<Real> reported(const HazardParameters<Real>& p, double log_time_unit,
                                              int k) {
    if (k == 0) return {p.a - p.shape * log_time_unit, 1.0, -log_time_unit};
    return {p.log_shape, 0.0, p.per_shape};
  }
};

}  // namespace riskset::detail
