#include "inference/first_order.hpp"

#include <cmath>

#include "inference/analysis.hpp"
#include "inference/commands.hpp"
#include "inference/normal.hpp"
#include "names.hpp"

namespace riskset {
namespace detail {
namespace {

double error_for(const Estimate& estimate, IntervalMethod method) {
  return method == IntervalMethod::kRobust ? estimate.robust_std_error : estimate.std_error;
}

}  // namespace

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

Result fit(const Table& table, std::string_view formula, const FitOptions& options,
           const Setting& setting) {
  constexpr std::array kMethods = {IntervalMethod::kWald, IntervalMethod::kRobust};
  const Analysis analysis(table, formula, options);
  Result result = analysis.describe("fit");
  for (std::size_t k = 0; k < result.estimates.size(); ++k) {
    const Estimate& estimate = result.estimates[k];
    for (const IntervalMethod method : kMethods) {
      for (const double level : setting.levels_for(options)) {
        result.intervals.push_back(
            normal_theory_interval(estimate, method, level, analysis.scale_of(k)));
      }
      if (k >= analysis.linear_targets() && estimate.versus == 0) continue;
      result.tests.push_back(normal_theory_test(estimate, name_of(method), 0,
                                                estimate.estimate / error_for(estimate, method)));
    }
  }
  return result;
}

}  // namespace detail

Result fit(const Table& table, std::string_view formula, const FitOptions& options) {
  return detail::fit(table, formula, options, {});
}

}  // namespace riskset
