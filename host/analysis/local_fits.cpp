#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/first_order.hpp"
#include "analysis/fit_extras.hpp"
#include "analysis/warnings.hpp"
#include "data/text.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

double settle_bandwidth(const Analysis& analysis, const BaselineOptions& baseline,
                        const FitExtras& extras) {
  if (baseline.family == Family::kPiecewise || baseline.time_weight != TimeWeight::kNone ||
      has_window(baseline)) {
    throw InputError(
        "--local weighs the times itself, and cannot be used with --time-weight, --window or a "
        "piecewise baseline");
  }
  for (const double time : extras.local_times) {
    if (!(time > 0 && time < kInfinity))
      throw InputError(
          fmt::format("--local holds {}; each time must be positive and finite", time));
  }
  const View<double>& times = analysis.fitted.model.layout.group_time;
  const auto [least, most] = std::minmax_element(times.data, times.data + times.size);
  const double bandwidth = extras.bandwidth.value_or((*most - *least) / 4);
  if (!(bandwidth > 0 && bandwidth < kInfinity))
    throw InputError(fmt::format("--bandwidth is {}, and must be positive and finite", bandwidth));
  return bandwidth;
}

// The coefficients, the baseline's parameters, and each stratum's log hazard at the time itself.
std::vector<Estimate> estimate_locally(const FittedModel& local, const BaselineOptions& baseline,
                                       double time) {
  std::vector<Estimate> estimates;
  for (const NamedTarget& target : local.data.targets())
    estimates.push_back(estimate_of(local, target));
  std::vector<CurveQuery> queries = list_baseline_queries(local, baseline);
  const std::vector<std::string>& strata = local.design.stratum_names;
  for (int stratum = 0; stratum < local.model.layout.strata; ++stratum) {
    const std::string name = strata.empty() ? "" : strata[stratum];
    queries.push_back({{name.empty() ? "log(hazard)" : "log(hazard) | " + name, {}, 0, 0, name},
                       FunctionalKind::kLogHazard,
                       baseline_curve(stratum),
                       -1,
                       time});
  }
  const std::unique_ptr<CurveFit> functionals = fit_curves(local, queries);
  for (int k = 0; k < std::ssize(queries); ++k)
    estimates.push_back(estimate_of(local, *functionals, k, queries[k].target));
  return estimates;
}

}  // namespace

void add_local_fits(const Analysis& analysis, const FitExtras& extras, Result& result) {
  FitOptions options = analysis.options;
  BaselineOptions baseline = options.baseline.value_or(BaselineOptions());
  const double bandwidth = settle_bandwidth(analysis, baseline, extras);
  TargetWarning sparse(
      "local_fit_undefined",
      "Too little happens near the time for a finite estimate of {}; widen --bandwidth.");
  for (const double time : extras.local_times) {
    baseline.from = time - bandwidth;
    baseline.to = time + bandwidth;
    options.baseline = baseline;
    const FittedModel local(analysis.fitted.design, options, &analysis.fitted,
                            extras.kernel == Kernel::kEpanechnikov);
    const bool fitted =
        local.fit.ending != Ending::kNoEvents && local.fit.ending != Ending::kNotConverged;
    for (const Estimate& found : estimate_locally(local, baseline, time)) {
      Estimate estimate = fitted ? found : Estimate{static_cast<const Target&>(found)};
      estimate.term += " @ " + r_number(time);
      estimate.kind = "local";
      estimate.time = time;
      estimate.place = static_cast<int>(result.estimates.size());
      if (!std::isfinite(estimate.estimate)) sparse.add(estimate);
      add_normal_theory(estimate, {options.level}, {}, result);
      result.estimates.push_back(std::move(estimate));
    }
  }
  sparse.report(result);
}

}  // namespace riskset::detail
