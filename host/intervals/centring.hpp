// Where a target's replicates lie. With --generate that is around its least false value, and not
// around its estimate. Intervals are then made around the former, and moved to the latter.
#pragma once

#include "intervals/sample_statistics.hpp"
#include "riskset/result.hpp"
#include "targets/scale.hpp"

namespace riskset::detail {

class Centring {
 public:
  Centring() = default;
  Centring(const Estimate& estimate, const Scale& scale)
      : scale_(scale),
        moves_(!std::isnan(estimate.stretch)),
        estimate_(estimate.estimate),
        centre_(moves_ ? estimate.centre : estimate.estimate),
        stretch_(estimate.stretch) {}

  [[nodiscard]] double centre() const { return centre_; }

  // Whether what is made around the centre can be moved to the estimate.
  [[nodiscard]] bool is_possible() const {
    return !moves_ ||
           (std::isfinite(scale_.to(centre_).value) && std::isfinite(scale_.to(estimate_).value));
  }

  [[nodiscard]] Endpoint moved(const Endpoint& end) const {
    if (!moves_) return end;
    const Transformed from = scale_.to(end.value);
    const double value = scale_.back(scale_.to(estimate_).value +
                                     stretch_ * (from.value - scale_.to(centre_).value));
    return {value, end.mc_error * stretch_ * from.slope / scale_.to(value).slope, end.extreme};
  }

  // The value that moved() takes to `null`, on the scale.
  [[nodiscard]] double scaled_null(double null) const {
    const double scaled = scale_.to(null).value;
    return moves_ ? scale_.to(centre_).value - (scale_.to(estimate_).value - scaled) / stretch_
                  : scaled;
  }

 private:
  Scale scale_;
  bool moves_ = false;
  double estimate_ = kMissing;
  double centre_ = kMissing;
  double stretch_ = 1;
};

}  // namespace riskset::detail
