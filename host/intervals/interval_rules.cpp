#include "intervals/interval_rules.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/normal.hpp"

namespace riskset::detail {
namespace {

Endpoint reflect(const Endpoint& end, double centre, double scale) {
  return {centre - scale * end.value, scale * end.mc_error, end.extreme};
}

// The covariance of the indicator of a normal variate below z with its influence on a sixth of the
// skewness, (x^3 - 3x) / 6.
double covariance_with_acceleration(double z) { return (1 - z * z) * normal_density(z) / 6; }

Endpoint corrected_end(const Sample& values, double share_below, Accelerator acceleration,
                       double z) {
  const double median_z = normal_quantile(share_below);
  const double z0 = median_z + acceleration.z0_shift;
  const double shifted = z0 + z;
  const double divisor = 1 - acceleration.value * shifted;
  // Past its pole the formula would wrap round to the other tail.
  if (divisor <= 0) return quantile(values, shifted > 0 ? 1 : 0);
  const double adjusted = z0 + shifted / divisor;
  const double probability = normal_cdf(adjusted);

  // By the delta method: z0 and the acceleration come from the same replicates as the quantile.
  const double slope = normal_density(adjusted) / (divisor * divisor);
  const double by_share = (normal_density(adjusted) + slope) / normal_density(median_z);
  double variance = probability * (1 - probability) +
                    by_share * by_share * share_below * (1 - share_below) -
                    2 * by_share * (std::min(probability, share_below) - probability * share_below);
  if (acceleration.from_replicates) {
    const double by_acceleration = slope * shifted * shifted;
    variance += by_acceleration * by_acceleration / 6 +
                2 * by_acceleration *
                    (by_share * covariance_with_acceleration(median_z) -
                     covariance_with_acceleration(adjusted));
  }
  return quantile(values, probability, variance);
}

}  // namespace

Ends normal_interval(double estimate, const Moments& moments, double tail) {
  const auto end = [&](double z) {
    const double factor = 1 + z * z * (moments.kurtosis - 1) / 4 - z * moments.skewness;
    const double error =
        moments.std_dev == 0 ? 0 : moments.std_dev * std::sqrt(factor / moments.count);
    return Endpoint{2 * estimate - moments.mean + z * moments.std_dev, error};
  };
  return {end(normal_quantile(tail)), end(-normal_quantile(tail))};
}

Ends percentile_interval(const Sample& values, double tail) {
  return {quantile(values, tail), quantile(values, 1 - tail)};
}

Ends basic_interval(double estimate, const Sample& values, double tail) {
  const Ends ends = percentile_interval(values, tail);
  return {reflect(ends.upper, 2 * estimate, 1), reflect(ends.lower, 2 * estimate, 1)};
}

Ends studentized_interval(double estimate, double std_error, const Sample& pivots, double tail) {
  const Ends ends = percentile_interval(pivots, tail);
  return {reflect(ends.upper, estimate, std_error), reflect(ends.lower, estimate, std_error)};
}

CorrectedEnds bca_interval(double share_below, const Sample& values, Accelerator acceleration,
                           double tail) {
  const double z0 = normal_quantile(share_below) + acceleration.z0_shift;
  if (!std::isfinite(z0) || !std::isfinite(acceleration.value)) return {{}, z0};
  const double z = normal_quantile(tail);
  return {{corrected_end(values, share_below, acceleration, z),
           corrected_end(values, share_below, acceleration, -z)},
          z0};
}

double bca_level(double z0, double acceleration, double share) {
  const double shifted = normal_quantile(share) - z0;
  const double divisor = 1 + acceleration * shifted;
  if (std::isinf(shifted) || divisor <= 0) return shifted > 0 ? 1 : 0;
  return normal_cdf(shifted / divisor - z0);
}

double calibrated_level(const Sample& shares, std::int64_t inner, double share) {
  const auto count = static_cast<double>(inner);
  const auto below = static_cast<double>(shares.count_below((share * (count + 1) - 0.5) / count));
  return (below + 0.5) / static_cast<double>(shares.size() + 1);
}

CalibratedEnds calibrated_interval(const Sample& values, const Sample& shares, std::int64_t inner,
                                   double tail) {
  CalibratedEnds ends;
  const auto end_at = [&](double probability) {
    const Endpoint share = quantile(shares, probability);
    ends.beyond_inner = ends.beyond_inner || share.value <= 0 || share.value >= 1;
    // With k inner replicates below it, the estimate has the inner rank k + 1/2.
    const auto count = static_cast<double>(inner);
    const double level = (share.value * count + 0.5) / (count + 1);
    const double variance =
        level * (1 - level) + share.mc_error * share.mc_error * static_cast<double>(values.size());
    return quantile(values, level, std::isnan(variance) ? level * (1 - level) : variance);
  };
  ends.lower = end_at(tail);
  ends.upper = end_at(1 - tail);
  return ends;
}

}  // namespace riskset::detail
