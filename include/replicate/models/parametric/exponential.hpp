// The exponential baseline, whose hazard is exp(a).
#pragma once

#include "replicate/models/parametric/hazard.hpp"

namespace riskset::detail {

struct Exponential {
  static constexpr int kParameters = 1;
  static constexpr bool kHasShape = false;
  static constexpr bool kConcave = true;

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
  static RISKSET_INLINE Taylor<Real> reported(const HazardParameters<Real>& p, double log_time_unit,
                                              int /*k*/) {
    return {p.a - log_time_unit, 1.0};
  }
};

}  // namespace riskset::detail
