#include "advice/interval_family.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/normal.hpp"

namespace riskset::detail {
namespace {

Test test_with_tails(double null, double statistic, double p_lower, double p_upper) {
  return {{}, {}, null, statistic, p_lower, p_upper, std::min(2 * std::min(p_lower, p_upper), 1.0)};
}

// The least level at which the interval holds the null.
Test invert_ends(const std::function<Ends(double)>& ends, double estimate, double null) {
  constexpr double kFurthest = 8;  // in normal deviates, where the level rounds to 1
  double missed = 0;
  double held = kFurthest;
  while (held - missed > 1e-6) {
    const double z = (missed + held) / 2;
    const Ends found = ends(1 - 2 * normal_cdf(-z));
    (found.lower.value <= null && null <= found.upper.value ? held : missed) = z;
  }
  const double z = estimate < null ? -missed : missed;
  return test_with_tails(null, kMissing, normal_cdf(z), normal_cdf(-z));
}

double joint_margin(double first, double second, double correlation) {
  if (std::isinf(first) || std::isinf(second)) return kInfinity;
  return std::sqrt(first * first + second * second - 2 * correlation * first * second);
}

}  // namespace

IntervalFamily student_family(double estimate, double scaled_error, double freedom,
                              const Scale& scale) {
  const double centre = scale.to(estimate).value;
  if (!std::isfinite(centre + scaled_error) || !(scaled_error > 0 && freedom > 0)) return {};
  return {[=](double level) {
            const double margin = -student_quantile((1 - level) / 2, freedom) * scaled_error;
            return Ends{{scale.back(centre - margin)}, {scale.back(centre + margin)}};
          },
          [=](double null) {
            const double t = (centre - scale.to(null).value) / scaled_error;
            return test_with_tails(null, t, student_cdf(t, freedom), student_cdf(-t, freedom));
          },
          std::isinf(freedom) ? kMissing : freedom};
}

IntervalFamily widened_family(const IntervalFamily& plain, double estimate, double unbiased,
                              double inflation, const Scale& scale) {
  const double from = scale.to(estimate).value;
  const double to = scale.to(unbiased).value;
  if (!plain || !std::isfinite(from + to)) return {};
  return {[=](double level) {
            const auto moved = [&](double end) {
              return scale.back(to + inflation * (scale.to(end).value - from));
            };
            const auto [lower, upper] = plain.ends(level);
            return Ends{{std::min(lower.value, moved(lower.value))},
                        {std::max(upper.value, moved(upper.value))}};
          },
          [=](double null) {
            const Test own = plain.test(null);
            const double scaled = from + (scale.to(null).value - to) / inflation;
            const Test moved =
                plain.test(scale.kind == Transform::kNone ? scaled : scale.back(scaled));
            return test_with_tails(null, (own.p_value > moved.p_value ? own : moved).statistic,
                                   std::max(own.p_lower, moved.p_lower),
                                   std::max(own.p_upper, moved.p_upper));
          },
          plain.freedom};
}

double TwoEstimates::correlation() const {
  return (errors[0] * errors[0] + errors[1] * errors[1] - difference_error * difference_error) /
         (2 * errors[0] * errors[1]);
}

IntervalFamily joint_family(const TwoEstimates& parts, double freedom, const Scale& scale) {
  constexpr int kAngles = 720;  // which leave an end short by 1e-5 of its margin
  const Transformed first = scale.to(parts.values[0]);
  const Transformed second = scale.to(parts.values[1]);
  const double a = first.slope * parts.errors[0];
  const double b = second.slope * parts.errors[1];
  const double correlation = std::clamp(parts.correlation(), -1.0, 1.0);
  // The difference is 0 exactly when the difference of the transformed values is, so that is what
  // is tested.
  IntervalFamily family =
      student_family(first.value - second.value, joint_margin(a, b, correlation), freedom, {});
  if (!family) return {};
  family.ends = [=](double level) {
    const double radius = -student_quantile((1 - level) / 2, freedom);
    Ends ends{{kInfinity}, {-kInfinity}};
    for (int k = 0; k < kAngles; ++k) {
      const double angle = 2 * std::numbers::pi * k / kAngles;
      const double difference =
          scale.back(first.value + radius * a * std::cos(angle)) -
          scale.back(second.value + radius * b * std::cos(angle - std::acos(correlation)));
      ends = {{std::min(ends.lower.value, difference)}, {std::max(ends.upper.value, difference)}};
    }
    return ends;
  };
  family.test = [at_zero = family.test(0), ends = family.ends,
                 estimate = parts.values[0] - parts.values[1]](double null) {
    return null == 0 ? at_zero : invert_ends(ends, estimate, null);
  };
  return family;
}

// The margins of step functions are too rough for a higher correlation to be trusted.
double trusted_correlation(const TwoEstimates& parts) {
  constexpr double kClosest = 0.8;
  const double correlation = parts.correlation();
  return std::isfinite(correlation) ? std::clamp(correlation, -1.0, kClosest) : 0;
}

IntervalFamily mover_family(double difference, const Part& first, const Part& second,
                            double correlation, const Scale& scale) {
  if (!first.family || !second.family) return {};
  const auto ends = [=](double level) {
    const Ends a = first.family.ends(level);
    const Ends b = second.family.ends(level);
    // A quantile that is not reached has no margins, so the two intervals are simply subtracted.
    if (!std::isfinite(difference))
      return Ends{{a.lower.value - b.upper.value}, {a.upper.value - b.lower.value}};
    const double below =
        joint_margin(first.estimate - a.lower.value, b.upper.value - second.estimate, correlation);
    const double above =
        joint_margin(a.upper.value - first.estimate, second.estimate - b.lower.value, correlation);
    return Ends{{scale.possible(difference - below)}, {scale.possible(difference + above)}};
  };
  return {ends, [=](double null) { return invert_ends(ends, difference, null); }};
}

}  // namespace riskset::detail
