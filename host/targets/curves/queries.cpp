// Lists and names what the options ask of the curves.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/text.hpp"
#include "riskset/error.hpp"
#include "targets/curves/curve_names.hpp"
#include "targets/curves/curve_plan.hpp"

namespace riskset::detail {
namespace {

void check(const FittedModel& fitted, const CurveOptions& options) {
  for (const double time : options.times) {
    if (!std::isfinite(time))
      throw InputError(fmt::format("--times holds {}; each must be finite", time));
  }
  for (const double probability : options.quantiles) {
    if (probability > 0 && probability < 1) continue;
    throw InputError(fmt::format("--quantiles holds {}; each must lie between 0 and 1, such as 0.5",
                                 probability));
  }
  const std::vector<double>& stop = fitted.design.stop;
  if (fitted.form == CurveForm::kSmooth && *std::min_element(stop.begin(), stop.end()) < 0) {
    throw InputError("--curve smooth starts at time 0, and the data have a negative time");
  }
}

void add_queries(const FittedModel& fitted, const CurveOptions& options, bool band, CurvePair pair,
                 std::vector<CurveQuery>& queries) {
  const std::vector<CovariateProfile>& profiles = fitted.design.profiles;
  const auto add = [&](FunctionalKind kind, const char* name, const std::vector<double>& values) {
    for (const double at : values) {
      queries.push_back(
          {name_on_curve(name, at, profiles[pair.curve], options, pair.versus < 0 ? "" : "-"), kind,
           pair.curve, pair.versus, at});
    }
    check_target_count(queries.size());
  };
  std::vector<int> strata = {profiles[pair.curve].stratum};
  if (pair.versus >= 0) strata.push_back(profiles[pair.versus].stratum);
  const std::vector<double> times =
      picks_times(options, band) ? picked_times(fitted, strata) : options.times;
  add(FunctionalKind::kSurvival, "survival", times);
  add(FunctionalKind::kCumhaz, "cumhaz", times);
  add(FunctionalKind::kQuantile, "quantile",
      picks_quantiles(options) ? std::vector{0.5} : options.quantiles);
}

}  // namespace

std::vector<CurveQuery> list_baseline_queries(const FittedModel& fitted,
                                              const BaselineOptions& options) {
  const std::vector<std::string>& strata = fitted.design.stratum_names;
  std::vector<CurveQuery> queries;
  for (int stratum = 0; stratum < fitted.model.layout.strata; ++stratum) {
    const std::string stratum_name = strata.empty() ? "" : strata[stratum];
    for (const std::string& name : baseline_names(options)) {
      queries.push_back({{strata.empty() ? name : fmt::format("{} | {}", name, stratum_name),
                          "baseline", 0, 0, stratum_name},
                         FunctionalKind::kParameter,
                         baseline_curve(stratum),
                         -1,
                         static_cast<double>(queries.size())});
    }
  }
  return queries;
}

std::vector<CurveQuery> list_curve_queries(const FittedModel& fitted, const CurveOptions& options,
                                           bool band) {
  if (fitted.design.profiles.empty()) return {};
  check(fitted, options);
  std::vector<CurveQuery> queries;
  if (fitted.design.adjusts_curves()) return queries;
  for (int curve = 0; curve < std::ssize(fitted.design.profiles); ++curve)
    add_queries(fitted, options, band, {curve}, queries);
  if (!options.difference) return queries;
  for (const CurvePair pair : compared_curves(fitted.design.profiles, options, "--difference"))
    add_queries(fitted, options, band, pair, queries);
  return queries;
}

}  // namespace riskset::detail
