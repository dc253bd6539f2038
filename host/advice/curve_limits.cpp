#include "advice/curve_limits.hpp"

#include <algorithm>
#include <cmath>

#include "advice/thresholds.hpp"
#include "analysis/normal.hpp"
#include "data/response.hpp"

namespace riskset::detail {
namespace {

double upper_deviate(double level, const DesignEffect& effect) {
  return -student_quantile((1 - level) / 2, effect.freedom);
}

// The quantile of the gamma law with this mean and variance, as far into its tail as z is into the
// normal's.
double gamma_deviate(double mean, double variance, double z) {
  constexpr double kFurthest = 8;
  const double probability = normal_cdf(std::clamp(z, -kFurthest, kFurthest));
  const double shape = mean / variance * mean;
  // A gamma law with so small a shape gives no useful limit.
  if (!(shape > 1e-3 && shape < 1e15)) return z < 0 ? 0 : kInfinity;
  return chi_squared_quantile(probability, 2 * shape) * mean / shape / 2;
}

double on_scale_of(FunctionalKind kind, double cumhaz) {
  return kind == FunctionalKind::kSurvival ? std::exp(-cumhaz) : cumhaz;
}

}  // namespace

CurveLimits::CurveLimits(const Analysis& analysis, const Circumstances& circumstances)
    : fitted_(analysis.fitted),
      reported_(analysis.fitted, analysis.queries()),
      unbiased_(analysis.fitted, analysis.queries(), circumstances.unbiased_beta) {}

int CurveLimits::point_of(int curve, double time) {
  const std::vector<CurvePoint>& points = reported_.points(curve);
  const double reach = time + kSameTime * std::abs(time) / 2;
  const auto after = std::partition_point(
      points.begin(), points.end(), [&](const CurvePoint& point) { return point.time <= reach; });
  return static_cast<int>(after - points.begin()) - 1;
}

double CurveLimits::value(const CurveFunctional& functional) {
  const int point = point_of(functional.curve, functional.at);
  const CurvePoint found = point < 0 ? CurvePoint() : reported_.points(functional.curve)[point];
  return functional.kind == FunctionalKind::kSurvival ? std::exp(-found.neg_log_survival)
                                                      : found.cumhaz;
}

double CurveLimits::unbiased_value(const CurveFunctional& functional) {
  const int point = point_of(functional.curve, functional.at);
  return on_scale_of(functional.kind,
                     point < 0 ? 0 : unbiased_.points(functional.curve)[point].cumhaz);
}

// With delayed entry, still fewer were at risk before the first failure. The jump halfway there
// stands for them.
double CurveLimits::largest_past_jump(const CurveFunctional& functional, int point) {
  const std::vector<CurvePoint>& points = unbiased_.points(functional.curve);
  const auto [early, is_new] = early_jumps_.try_emplace(functional.curve, 0);
  if (is_new && fitted_.model.layout.delayed_entry) {
    const double jump = unbiased_.next_jump(
        functional.curve, (origin_of(functional.curve) + points.front().time) / 2);
    if (std::isfinite(jump)) early->second = jump;
  }
  return std::max(early->second, functional.effect.variance_ratio * points[point].largest_jump);
}

double CurveLimits::origin_of(int curve) const {
  const Model& model = fitted_.model;
  const int stratum = fitted_.data.find_stratum(fitted_.design.profiles[curve].stratum);
  const int begin = model.layout.stratum_begin[stratum];
  const int end = model.layout.stratum_begin[stratum + 1];
  if (model.start.empty()) return std::min(model.stop[end - 1], 0.0);
  return *std::min_element(model.start.data + begin, model.start.data + end);
}

// The largest jump that one failure has made so far, or would make next. Without delayed entry it
// is always the next.
double CurveLimits::largest_jump(const CurveFunctional& functional, int point, double time) {
  const std::vector<CurvePoint>& points = unbiased_.points(functional.curve);
  if (point < 0) return unbiased_.next_jump(functional.curve, time);
  return std::max(unbiased_.next_jump(functional.curve, std::max(time, points[point].time)),
                  largest_past_jump(functional, point));
}

double CurveLimits::effective_events(const CurveFunctional& functional) {
  const int point = point_of(functional.curve, functional.at);
  if (point < 0) return 0;
  const CurvePoint& found = unbiased_.points(functional.curve)[point];
  const double variance = functional.effect.variance_ratio * found.cumhaz_variance;
  const double jump = largest_jump(functional, point, functional.at);
  const double events = std::min(found.cumhaz * found.cumhaz / variance, variance / (jump * jump));
  return std::isfinite(events) ? events : 0;
}

// Fay and Feuer 1997: a weighted count is taken as gamma, and for the upper limit gets one more
// event of the largest weight. For Kaplan and Meier's curve that is nearly the beta product of Fay,
// Brittain and Proschan (2013), and before the first failure it is the exact binomial bound.
CurveLimits::Limits CurveLimits::gamma_limits(const CurveFunctional& functional, int point,
                                              double largest, double z) {
  const std::vector<CurvePoint>& points = unbiased_.points(functional.curve);
  const CurvePoint found = point < 0 ? CurvePoint() : points[point];
  const double ratio = functional.effect.variance_ratio;
  const double variance = ratio * found.cumhaz_variance;
  Limits limits{found.cumhaz > 0 && variance > 0 ? gamma_deviate(found.cumhaz, variance, -z) : 0,
                kInfinity};
  const double jump = std::fmax(largest, variance / found.cumhaz);
  if (!std::isfinite(jump) || !(jump > 0)) return limits;
  // The error of the coefficients is normal in the log, which has the longer tail.
  const CurvePoint& first = point < 0 && !points.empty() ? points.front() : found;
  const double log_error =
      first.cumhaz > 0 ? std::sqrt(ratio * first.coefficient_variance) / first.cumhaz : 0;
  const double mean = found.cumhaz + jump;
  limits.upper = std::max(gamma_deviate(mean, variance + jump * jump, z),
                          (point < 0 ? jump : found.cumhaz) * std::exp(z * log_error));
  return limits;
}

IntervalFamily CurveLimits::gamma_family(const CurveFunctional& functional) {
  const int point = point_of(functional.curve, functional.at);
  const std::vector<CurvePoint>& points = unbiased_.points(functional.curve);
  // An infinite coefficient leaves a curve at its limit, which has no error.
  const bool at_limit = fitted_.fit.ending == Ending::kInfinite && !points.empty() &&
                        !(points.back().cumhaz > 0 && points.back().cumhaz < 1e30);
  if (at_limit || (point >= 0 && !std::isfinite(points[point].cumhaz_variance))) return {};
  const double largest = largest_jump(functional, point, functional.at);
  const auto ends = [=, this](double level) {
    const Limits limits =
        gamma_limits(functional, point, largest, upper_deviate(level, functional.effect));
    const auto [least, most] =
        std::minmax({on_scale_of(functional.kind, limits.lower),
                     on_scale_of(functional.kind, limits.upper), value(functional)});
    return Ends{{least}, {most}};
  };
  return {ends, {}, std::isinf(functional.effect.freedom) ? kMissing : functional.effect.freedom};
}

CurveLimits::Limits CurveLimits::log_limits(const CurveFunctional& functional, int point,
                                            double z) {
  const CurvePoint& own = reported_.points(functional.curve)[point];
  const double error = std::sqrt(functional.effect.variance_ratio * own.neg_log_survival_variance) /
                       own.neg_log_survival;
  if (!std::isfinite(error)) return gamma_limits(functional, point, kInfinity, z);
  double other = unbiased_.points(functional.curve)[point].cumhaz;
  if (std::abs(std::log(other / own.neg_log_survival)) < kHarmlessBias * error)
    other = own.neg_log_survival;
  Limits limits{std::min(own.neg_log_survival, other) * std::exp(-z * error),
                std::max(own.neg_log_survival, other) * std::exp(z * error)};
  // The log of a small count is skewed; and with delayed entry one more early failure counts.
  if (error * error * kFewEvents > 1)
    limits.lower = std::min(limits.lower, gamma_limits(functional, point, kInfinity, z).lower);
  if (fitted_.model.layout.delayed_entry) {
    limits.upper =
        std::max(limits.upper,
                 gamma_limits(functional, point, largest_past_jump(functional, point), z).upper);
  }
  return limits;
}

IntervalFamily CurveLimits::inverted_family(const CurveFunctional& functional, double estimate) {
  if (!gamma_family({functional.curve, FunctionalKind::kCumhaz, -kInfinity, {}})) return {};
  const double origin = origin_of(functional.curve);
  const auto ends = [=, this](double level) {
    const std::vector<CurvePoint>& points = reported_.points(functional.curve);
    const double z = upper_deviate(level, functional.effect);
    const double neg_log_survival = -std::log1p(-functional.at);
    if (points.empty()) return Ends{{origin}, {kInfinity}};
    // The curve may have fallen that far before the first failure, or after the last.
    const double before = std::nextafter(points.front().time, -kInfinity);
    double lower = gamma_limits(functional, -1, largest_jump(functional, -1, before), z).upper >=
                           neg_log_survival
                       ? origin
                       : points.back().time;
    double upper = kInfinity;
    for (int point = 0; point < std::ssize(points) && std::isinf(upper); ++point) {
      const Limits limits = log_limits(functional, point, z);
      if (limits.upper >= neg_log_survival) lower = std::min(lower, points[point].time);
      if (limits.lower >= neg_log_survival) upper = points[point].time;
    }
    return Ends{{std::min(lower, estimate)}, {std::max(upper, estimate)}};
  };
  return {ends, {}, std::isinf(functional.effect.freedom) ? kMissing : functional.effect.freedom};
}

}  // namespace riskset::detail
