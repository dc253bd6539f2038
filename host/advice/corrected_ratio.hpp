// The profile-likelihood interval, made to hold where events are few without drawing anything.
#pragma once

#include "advice/interval_family.hpp"
#include "model/fitted_model.hpp"

namespace riskset::detail {

struct RatioCorrections {
  // Each end is that of data with half an event more on its own side, as in Yates's (1934)
  // correction. For a count of events that is very nearly the exact interval.
  bool continuity = false;
  double inflation = 1;  // what the likelihood ratio is divided by
  double bias = 0;       // of the estimate, which the ends are moved against
};

// `estimate` is one of the fitted model's, which has no penalty and outlives the family.
IntervalFamily corrected_ratio_family(const FittedModel& fitted, const Estimate& estimate,
                                      const RatioCorrections& corrections);

}  // namespace riskset::detail
