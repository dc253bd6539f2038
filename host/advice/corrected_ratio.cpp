#include "advice/corrected_ratio.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "analysis/first_order.hpp"
#include "analysis/normal.hpp"
#include "intervals/inversion.hpp"

namespace riskset::detail {
namespace {

// How much the score moves when an event passes from one row to another: the mean gap between two
// rows of a stratum that differ in the term. For an indicator it is 1.
double event_step(const Model& model, int term) {
  double gaps = 0;
  double pairs = 0;
  double least = 0;
  double most = 0;
  for (int stratum = 0; stratum < model.layout.strata; ++stratum) {
    std::map<double, double> counts;
    for (int row = model.layout.stratum_begin[stratum];
         row < model.layout.stratum_begin[stratum + 1]; ++row)
      counts[model.x[flat_index(row, model.columns, term)]] += model.copies_of(row);
    double below = 0;
    double sum_below = 0;
    for (const auto& [value, count] : counts) {
      gaps += count * (below * value - sum_below);
      pairs += count * below;
      below += count;
      sum_below += count * value;
    }
    least = std::min(least, counts.begin()->first);
    most = std::max(most, counts.rbegin()->first);
  }
  // The model's range also holds the most that time multiplies the term by.
  return gaps / pairs * (model.varies_in_time() ? model.range[term] / (most - least) : 1);
}

class CorrectedRatio {
 public:
  CorrectedRatio(const FittedModel& fitted, const Estimate& estimate,
                 const RatioCorrections& corrections)
      : estimate_(estimate),
        corrections_(corrections),
        inverter_(fitted, estimate, fitted.data.targets()[estimate.place].index, unused_) {
    const double half_event =
        corrections.continuity
            ? event_step(inverter_.profile().model(), inverter_.profile().term()) / 2 /
                  fitted.model.unscale[fitted.data.targets()[estimate.place].index]
            : 0;
    lower_ = tilt_by(-half_event);
    upper_ = tilt_by(half_event);
  }

  Endpoint end(int side, double tail) {
    const Tilt& tilt = side == kLowerSide ? lower_ : upper_;
    if (std::isinf(tilt.peak) && tilt.peak * side > 0) return {tilt.peak};
    const double found = inverter_
                             .invert_root([&](double value) { return root(tilt, value); }, side,
                                          {side * normal_quantile(tail)})
                             .value;
    return {found + reach(side)};
  }

  Test test(double null) {
    const double for_lower_end = root(lower_, null - reach(kLowerSide));
    const double for_upper_end = root(upper_, null - reach(kUpperSide));
    Test found = normal_theory_test(
        {}, {}, null, std::clamp(0.0, std::min(for_lower_end, for_upper_end), for_upper_end));
    found.p_lower = normal_cdf(for_upper_end);
    found.p_upper = normal_cdf(-for_lower_end);
    return found;
  }

 private:
  // The profile log-likelihood plus slope times the value, and where that is greatest.
  struct Tilt {
    double slope = 0;
    double peak = kMissing;
    double fall = 0;  // twice the profile's own fall at the peak
  };

  Tilt tilt_by(double slope) {
    constexpr double kRoughly = 1e-4;  // the height changes with its square
    if (slope == 0 || estimate_.estimate * slope == kInfinity) return {0, estimate_.estimate};
    Profile& profile = inverter_.profile();
    Search search = inverter_.search();
    search.precision = kRoughly;
    const double peak =
        find_crossing([&](double value) { return search.unit * profile.slope(value); },
                      -search.unit * slope, search)
            .point;
    return {slope, peak, std::isfinite(peak) ? std::pow(profile.signed_root(peak), 2) : 0};
  }

  double root(const Tilt& tilt, double value) {
    if (tilt.slope != 0 && !std::isfinite(tilt.peak)) return tilt.peak;
    double own = inverter_.profile().signed_root(value);
    if (tilt.slope != 0) {
      const double fall = own * own - tilt.fall - 2 * tilt.slope * (value - tilt.peak);
      own = std::copysign(std::sqrt(std::max(fall, 0.0)), tilt.peak - value);
    }
    return own / std::sqrt(corrections_.inflation);
  }

  // The bias is only roughly known, so the end that it would bring nearer moves half as far.
  [[nodiscard]] double reach(int side) const {
    return -corrections_.bias * (corrections_.bias * side < 0 ? 1 : 0.5);
  }

  const Estimate& estimate_;
  RatioCorrections corrections_;
  InversionWarnings unused_;
  Inverter inverter_;
  Tilt lower_;
  Tilt upper_;
};

}  // namespace

IntervalFamily corrected_ratio_family(const FittedModel& fitted, const Estimate& estimate,
                                      const RatioCorrections& corrections) {
  const auto ratio = std::make_shared<CorrectedRatio>(fitted, estimate, corrections);
  return {[ratio](double level) {
            const double tail = (1 - level) / 2;
            return Ends{ratio->end(kLowerSide, tail), ratio->end(kUpperSide, tail)};
          },
          [ratio](double null) { return ratio->test(null); }};
}

}  // namespace riskset::detail
