#include "advice/curve_limits.hpp"

#include <algorithm>
#include <cmath>

#include "advice/thresholds.hpp"
#include "data/response.hpp"
#include "inference/normal.hpp"

namespace riskset::detail {
namespace {

double upper_deviate(double level, const DesignEffect& effect) {
  return -student_quantile((1 - level) / 2, effect.freedom);
}

// Of the gamma law with this mean and variance, as far into its tail as z is into the normal's.
double gamma_deviate(double mean, double variance, double z) {
  constexpr double kFurthest = 8;
  const double probability = normal_cdf(std::clamp(z, -kFurthest, kFurthest));
  return chi_squared_quantile(probability, 2 * mean * mean / variance) * variance / mean / 2;
}

double on_scale_of(ReadingKind kind, double cumhaz) {
  return kind == ReadingKind::kSurvival ? std::exp(-cumhaz) : cumhaz;
}

}  // namespace

CurveLimits::CurveLimits(const Analysis& analysis, const Circumstances& circumstances)
    : fitted_(analysis.fitted),
      reported_(analysis.fitted, analysis.specs),
      unbiased_(analysis.fitted, analysis.specs, circumstances.unbiased_beta) {}

int CurveLimits::point_of(int curve, double time) {
  const std::vector<CurvePoint>& points = reported_.points(curve);
  const double reach = time + kSameTime * std::abs(time) / 2;
  const auto after = std::partition_point(points.begin(), points.end(),
                                          [&](const CurvePoint& point) { return point.time <= reach; });
  return static_cast<int>(after - points.begin()) - 1;
}

double CurveLimits::value(const CurveReading& reading) {
  const int point = point_of(reading.curve, reading.at);
  const CurvePoint found = point < 0 ? CurvePoint() : reported_.points(reading.curve)[point];
  return reading.kind == ReadingKind::kSurvival ? std::exp(-found.depth) : found.cumhaz;
}

double CurveLimits::unbiased_value(const CurveReading& reading) {
  const int point = point_of(reading.curve, reading.at);
  return on_scale_of(reading.kind, point < 0 ? 0 : unbiased_.points(reading.curve)[point].cumhaz);
}

// Of one failure, so far or next. Without delayed entry it is the next.
double CurveLimits::largest_jump(const CurveReading& reading, int point, double time) {
  const std::vector<CurvePoint>& points = unbiased_.points(reading.curve);
  double largest = unbiased_.next_jump(reading.curve, point < 0 ? time : std::max(time, points[point].time));
  CurvePoint last;
  for (int k = 0; k <= point; last = points[k++]) {
    const double variance = (points[k].cumhaz_variance - points[k].coefficient_variance) -
                            (last.cumhaz_variance - last.coefficient_variance);
    largest = std::fmax(largest, reading.effect.variance_ratio * variance / (points[k].cumhaz - last.cumhaz));
  }
  return largest;
}

double CurveLimits::effective_events(const CurveReading& reading) {
  const int point = point_of(reading.curve, reading.at);
  if (point < 0) return 0;
  const CurvePoint& found = unbiased_.points(reading.curve)[point];
  const double variance = reading.effect.variance_ratio * found.cumhaz_variance;
  const double jump = largest_jump(reading, point, reading.at);
  const double events = std::min(found.cumhaz * found.cumhaz / variance, variance / (jump * jump));
  return std::isfinite(events) ? events : 0;
}

// Fay and Feuer 1997: a weighted count is taken as gamma, and for the upper limit gets one more
// event of the largest weight. For Kaplan and Meier's curve that is nearly the beta product of Fay,
// Brittain and Proschan (2013), and before the first failure it is the exact binomial bound.
CurveLimits::Limits CurveLimits::gamma_limits(const CurveReading& reading, int point, double time,
                                              double z) {
  const std::vector<CurvePoint>& points = unbiased_.points(reading.curve);
  const CurvePoint found = point < 0 ? CurvePoint() : points[point];
  const double ratio = reading.effect.variance_ratio;
  const double variance = ratio * found.cumhaz_variance;
  Limits limits{found.cumhaz > 0 && variance > 0 ? gamma_deviate(found.cumhaz, variance, -z) : 0, kInfinity};
  const double jump = std::fmax(largest_jump(reading, point, time), variance / found.cumhaz);
  if (!std::isfinite(jump) || !(jump > 0)) return limits;
  // The error of the coefficients is normal in the log, which has the longer tail.
  const CurvePoint& first = point < 0 && !points.empty() ? points.front() : found;
  const double log_error = first.cumhaz > 0 ? std::sqrt(ratio * first.coefficient_variance) / first.cumhaz : 0;
  const double mean = found.cumhaz + jump;
  limits.upper = std::max(gamma_deviate(mean, variance + jump * jump, z),
                          (point < 0 ? jump : found.cumhaz) * std::exp(z * log_error));
  return limits;
}

IntervalFamily CurveLimits::gamma_family(const CurveReading& reading) {
  const int point = point_of(reading.curve, reading.at);
  const std::vector<CurvePoint>& points = unbiased_.points(reading.curve);
  // An infinite coefficient leaves a curve at its limit, which has no error.
  const bool at_limit = fitted_.fit.ending == Ending::kInfinite && !points.empty() &&
                        !(points.back().cumhaz > 0 && points.back().cumhaz < 1e30);
  if (at_limit || (point >= 0 && !std::isfinite(points[point].cumhaz_variance))) return {};
  const auto ends = [=, this](double level) {
    const Limits limits = gamma_limits(reading, point, reading.at, upper_deviate(level, reading.effect));
    const auto [least, most] = std::minmax({on_scale_of(reading.kind, limits.lower),
                                            on_scale_of(reading.kind, limits.upper), value(reading)});
    return Ends{{least}, {most}};
  };
  return {ends, {}, std::isinf(reading.effect.freedom) ? kMissing : reading.effect.freedom};
}

CurveLimits::Limits CurveLimits::log_limits(const CurveReading& reading, int point, double z) {
  const CurvePoint& own = reported_.points(reading.curve)[point];
  const double error = std::sqrt(reading.effect.variance_ratio * own.depth_variance) / own.depth;
  if (!std::isfinite(error)) return gamma_limits(reading, point, own.time, z);
  double other = unbiased_.points(reading.curve)[point].cumhaz;
  if (std::abs(std::log(other / own.depth)) < kHarmlessBias * error) other = own.depth;
  return {std::min(own.depth, other) * std::exp(-z * error),
          std::max(own.depth, other) * std::exp(z * error)};
}

IntervalFamily CurveLimits::inverted_family(const CurveReading& reading, double estimate) {
  if (!gamma_family({reading.curve, ReadingKind::kCumhaz, -kInfinity, {}})) return {};
  const std::vector<double>& times = fitted_.design.start.empty() ? fitted_.design.stop : fitted_.design.start;
  const double earliest = *std::min_element(times.begin(), times.end());
  const double origin = fitted_.design.start.empty() ? std::min(earliest, 0.0) : earliest;
  const auto ends = [=, this](double level) {
    const std::vector<CurvePoint>& points = reported_.points(reading.curve);
    const double z = upper_deviate(level, reading.effect);
    const double depth = -std::log1p(-reading.at);
    if (points.empty()) return Ends{{origin}, {kInfinity}};
    // The curve may have fallen that far before the first failure, or after the last.
    const double before = std::nextafter(points.front().time, -kInfinity);
    double lower = gamma_limits(reading, -1, before, z).upper >= depth ? origin : points.back().time;
    double upper = kInfinity;
    for (int point = 0; point < std::ssize(points) && std::isinf(upper); ++point) {
      const Limits limits = log_limits(reading, point, z);
      if (limits.upper >= depth) lower = std::min(lower, points[point].time);
      if (limits.lower >= depth) upper = points[point].time;
    }
    return Ends{{std::min(lower, estimate)}, {std::max(upper, estimate)}};
  };
  return {ends, {}, std::isinf(reading.effect.freedom) ? kMissing : reading.effect.freedom};
}

}  // namespace riskset::detail
