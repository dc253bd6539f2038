// The part of a model that describes its parametric baseline hazard.
#pragma once

#include "replicate/models/parametric/families.hpp"

namespace riskset::detail {

// The times after `from`, up to and at `to`, in which one stratum's hazard has one set of
// parameters.
struct HazardPiece {
  double from = -kInfinity;
  double to = kInfinity;
  double log_time_unit = 0;  // of time
  double per_time_unit = 1;
  double log_rate = 0;  // added to the first parameter
};

// A piecewise constant hazard is several exponential pieces. Any other has one for each stratum.
struct Baseline {
  HazardFamily family = HazardFamily::kNone;
  int pieces_per_stratum = 0;
  double window_from = -kInfinity;  // the likelihood is of these times only
  double window_to = kInfinity;
  View<HazardPiece> pieces;
  View<double> log_start;  // one for each row
  View<double> log_stop;

  [[nodiscard]] RISKSET_INLINE int parameters() const {
    return with_family(family, [](auto kind) { return decltype(kind)::kParameters; });
  }
  [[nodiscard]] RISKSET_INLINE int terms_per_stratum() const {
    return pieces_per_stratum * parameters();
  }
  [[nodiscard]] RISKSET_INLINE bool has_shape() const {
    return with_family(family, [](auto kind) { return decltype(kind)::kHasShape; });
  }
  [[nodiscard]] RISKSET_INLINE bool is_concave() const {
    return with_family(family, [](auto kind) { return decltype(kind)::kConcave; });
  }

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, pieces, log_start, log_stop);
  }
};

}  // namespace riskset::detail
