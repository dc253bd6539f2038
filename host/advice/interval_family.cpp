#include "advice/interval_family.hpp"

#include <cmath>

#include "inference/normal.hpp"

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
            const double t = (estimate - null) / scaled_error;
            return test_with_tails(null, t, student_cdf(t, freedom), student_cdf(-t, freedom));
          },
          std::isinf(freedom) ? kMissing : freedom};
}

IntervalFamily widened_family(const IntervalFamily& plain, double estimate, double unbiased,
                              double stretch, const Scale& scale) {
  const double from = scale.to(estimate).value;
  const double to = scale.to(unbiased).value;
  if (!plain || !std::isfinite(from + to)) return {};
  return {[=](double level) {
            const auto moved = [&](double end) {
              return scale.back(to + stretch * (scale.to(end).value - from));
            };
            const auto [lower, upper] = plain.ends(level);
            return Ends{{std::min(lower.value, moved(lower.value))},
                        {std::max(upper.value, moved(upper.value))}};
          },
          [=](double null) {
            const Test own = plain.test(null);
            const Test moved = plain.test(from + (null - to) / stretch);
            return test_with_tails(null, (own.p_value > moved.p_value ? own : moved).statistic,
                                   std::max(own.p_lower, moved.p_lower),
                                   std::max(own.p_upper, moved.p_upper));
          },
          plain.freedom};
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
