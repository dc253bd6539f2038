// The table of parametric baseline hazards. Each family is a small type with at most two
// parameters, a and b, which are 0 near the best constant hazard. Time is in the unit of its
// HazardPiece.
//
//   kParameters                       1 or 2
//   kHasShape                         whether 1 + b is a shape, which must stay positive
//   kConcave                          whether the log-likelihood is concave in a and b
//   at(parameters, predictor, time)   the hazard of a row with that linear predictor
//   time_reaching(parameters, log H)  when the baseline's cumulative hazard reaches H
//   reported(parameters, log unit, k) parameter k as the user gets it, in the user's unit of time
#pragma once

#include <cstdint>

#include "replicate/models/parametric/exponential.hpp"
#include "replicate/models/parametric/gompertz.hpp"
#include "replicate/models/parametric/loglogistic.hpp"
#include "replicate/models/parametric/lognormal.hpp"
#include "replicate/models/parametric/weibull.hpp"

namespace riskset::detail {

enum class HazardFamily : std::uint8_t {
  kNone,
  kExponential,
  kWeibull,
  kGompertz,
  kLognormal,
  kLoglogistic
};

// Calls use() with the family's type.
template <class Use>
RISKSET_INLINE auto with_family(HazardFamily family, Use use) {
  if (family == HazardFamily::kWeibull) return use(Weibull{});
  if (family == HazardFamily::kGompertz) return use(Gompertz{});
  if (family == HazardFamily::kLognormal) return use(Lognormal{});
  if (family == HazardFamily::kLoglogistic) return use(Loglogistic{});
  return use(Exponential{});
}

}  // namespace riskset::detail
