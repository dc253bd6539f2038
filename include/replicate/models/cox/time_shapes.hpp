// The part of a model that describes its tt() terms: covariates that are multiplied by a function
// of time.
#pragma once

#include <cstdint>

#include "replicate/base/portable.hpp"

namespace riskset::detail {

// What a column is multiplied by at time t.
enum class TimeShape : std::uint8_t { kConstant, kTime, kLogTime };
inline constexpr int kTimeShapes = 3;

// All is empty in a model without tt().
struct TimeTerms {
  View<TimeShape> shape;  // one for each term
  View<double> log_time;  // one for each group; 0 if no term needs it
  // To test a contrast, term k is replaced by itself less mix[k] times the term `mixed`. Columns of
  // different shapes cannot be subtracted beforehand, so it is done at each time.
  View<double> mix;
  int mixed = 0;

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, shape, log_time, mix);
  }
};

}  // namespace riskset::detail
