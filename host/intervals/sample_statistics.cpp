#include "intervals/sample_statistics.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/normal.hpp"

namespace riskset::detail {
namespace {

// A rank that is whole but for rounding must not reach for a neighbour, which may be infinite.
double rank_of(double size, double probability) {
  constexpr double kRounding = 1e-12;
  const double rank = (size + 1) * probability;
  return std::abs(rank - std::round(rank)) < kRounding * rank ? std::round(rank) : rank;
}

double order_statistic(const Sample& sample, double probability) {
  const auto size = static_cast<double>(sample.size());
  const double rank = std::clamp(rank_of(size, probability), 1.0, size);
  const double whole = std::floor(rank);
  const double below = sample.at(static_cast<std::int64_t>(whole) - 1);
  if (rank == whole) return below;
  const double above = sample.at(static_cast<std::int64_t>(whole));
  if (std::isinf(below) && std::isinf(above)) return probability < 0.5 ? below : above;
  if (std::isinf(below) || std::isinf(above)) return std::isinf(below) ? below : above;
  const double z_below = normal_quantile(whole / (size + 1));
  const double z_above = normal_quantile((whole + 1) / (size + 1));
  return below + (normal_quantile(probability) - z_below) / (z_above - z_below) * (above - below);
}

}  // namespace

Endpoint quantile(const Sample& sample, double probability, double variance) {
  if (sample.size() == 0 || std::isnan(probability)) return {};
  const auto size = static_cast<double>(sample.size());
  const double rank = rank_of(size, probability);
  Endpoint end{order_statistic(sample, probability), kMissing, rank <= 1 || rank >= size};
  if (end.extreme || std::isinf(end.value)) return end;
  // The sample's slope on the normal scale, over two standard errors each way.
  const double z = normal_quantile(probability);
  const double z_error = std::sqrt(std::max(variance, 0.0) / size) / normal_density(z);
  const double edge = normal_quantile(size / (size + 1));
  const double low = std::max(z - 2 * z_error, -edge);
  const double high = std::min(z + 2 * z_error, edge);
  const double rise =
      order_statistic(sample, normal_cdf(high)) - order_statistic(sample, normal_cdf(low));
  end.mc_error = z_error * rise / (high - low);
  return end;
}

Endpoint quantile(const Sample& sample, double probability) {
  return quantile(sample, probability, probability * (1 - probability));
}

Moments moments_of(const Sample& sample) {
  const PowerSums raw = sample.power_sums(0);
  Moments moments{raw.of_power[0]};
  if (moments.count == 0) return moments;
  moments.mean = raw.of_power[1] / moments.count;
  if (moments.count == 1) return moments;
  const PowerSums central = sample.power_sums(moments.mean);
  const double variance = central.of_power[2] / moments.count;
  moments.std_dev = std::sqrt(central.of_power[2] / (moments.count - 1));
  moments.skewness = central.of_power[3] / moments.count / (variance * std::sqrt(variance));
  moments.kurtosis = central.of_power[4] / moments.count / (variance * variance);
  return moments;
}

}  // namespace riskset::detail
