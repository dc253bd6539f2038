#include "analysis/first_order.hpp"

#include <cmath>

#include "analysis/normal.hpp"
#include "names.hpp"

namespace riskset::detail {
namespace {

double error_for(const Estimate& estimate, IntervalMethod method) {
  return method == IntervalMethod::kRobust ? estimate.robust_std_error : estimate.std_error;
}

}  // namespace

bool is_tested(const Target& target) {
  // A Weibull log shape or a Gompertz slope of 0 is a constant hazard, which is worth testing.
  const bool shape = target.kind == "baseline" &&
                     (target.term.starts_with("log(shape)") || target.term.starts_with("slope"));
  return target.kind == "coefficient" || target.kind == "contrast" || target.versus > 0 || shape;
}

double null_of(const Target& target) { return is_curve_ratio(target) ? 1 : 0; }

Interval normal_theory_interval(const Estimate& estimate, IntervalMethod method, double level,
                                const Scale& scale) {
  const auto [centre, slope] = scale.to(estimate.estimate);
  const double margin = -normal_quantile((1 - level) / 2) * error_for(estimate, method) * slope;
  return {estimate, name_of(method), level, scale.back(centre - margin),
          scale.back(centre + margin)};
}

Test normal_theory_test(const Target& target, std::string method, double null, double statistic) {
  return {target,
          std::move(method),
          null,
          statistic,
          normal_cdf(statistic),
          normal_cdf(-statistic),
          2 * normal_cdf(-std::abs(statistic))};
}

Test normal_theory_test(const Estimate& estimate, IntervalMethod method, const Scale& scale) {
  const auto [centre, slope] = scale.to(estimate.estimate);
  const double null = null_of(estimate);
  return normal_theory_test(
      estimate, name_of(method), null,
      (centre - scale.to(null).value) / (slope * error_for(estimate, method)));
}

void add_normal_theory(const Estimate& estimate, const std::vector<double>& levels,
                       const Scale& scale, Result& result) {
  for (const IntervalMethod method : {IntervalMethod::kWald, IntervalMethod::kRobust}) {
    for (const double level : levels)
      result.intervals.push_back(normal_theory_interval(estimate, method, level, scale));
    if (is_tested(estimate)) result.tests.push_back(normal_theory_test(estimate, method, scale));
  }
}

}  // namespace riskset::detail
