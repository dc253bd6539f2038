// The weighted permutation (Jiang and Kalbfleisch 2006, Procedure 2.1), for constant risks.
#pragma once

#include "replicate/draws/variates.hpp"

namespace riskset::detail {

// Orders the subjects as failure_key() does, but needs no logarithm.
//
// The weighted permutation ranks a stratum's subjects
// by it. Time runs from the last position to the first. A failure takes the lowest rank left, so
// the failures are simply the uncensored in rank order. A censoring after f failures, whose pick is
// k, takes number f + k of those not yet censored.
template <class Real>
RISKSET_INLINE Real permutation_key(Real exponential, const Binary<double>& inverse_risk) {
  const Binary<Real> lifetime = split_binary(rounded_product(exponential, inverse_risk.mantissa));
  return (lifetime.exponent + inverse_risk.exponent) + lifetime.mantissa;
}

// The censored position that a pick is made for, which is the last of its urn.
RISKSET_INLINE int place_of_pick(const Draw& draw, int unit) {
  return draw.urn_begin[unit] + draw.urn_size[unit] - 1;
}

}  // namespace riskset::detail
