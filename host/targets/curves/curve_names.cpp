#include "targets/curves/curve_names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "bounds.hpp"
#include "data/text.hpp"
#include "riskset/error.hpp"
#include "targets/curves/curve_plan.hpp"

namespace riskset::detail {

std::vector<CurvePair> compared_curves(const std::vector<CovariateProfile>& curves,
                                       const CurveOptions& options, const std::string& flag) {
  if (options.at.size() < 2) throw InputError(flag + " needs two --at profiles");
  const auto first_end = std::find_if(curves.begin(), curves.end(),
                                      [](const auto& profile) { return profile.number > 1; });
  const auto firsts = static_cast<int>(first_end - curves.begin());
  std::vector<CurvePair> pairs;
  for (int curve = firsts; curve < std::ssize(curves); ++curve) {
    int versus = 0;
    while (firsts > 1 && versus < firsts && curves[versus].stratum != curves[curve].stratum)
      ++versus;
    if (versus == firsts) {
      throw InputError(fmt::format("{}: the first profile has no curve in the stratum {}", flag,
                                   quote(curves[curve].stratum_name)));
    }
    pairs.push_back({curve, versus});
  }
  return pairs;
}

bool picks_times(const CurveOptions& options, bool band) {
  return picks_quantiles(options) || (options.times.empty() && band);
}

bool picks_quantiles(const CurveOptions& options) {
  return options.times.empty() && options.quantiles.empty() && options.rmst.empty();
}

// Evenly spaced by rank.
std::vector<double> picked_times(const FittedModel& fitted, const std::vector<int>& strata) {
  constexpr std::size_t kMost = 50;
  std::vector<double> times;
  for (const int stratum : strata) {
    const std::vector<double> own =
        failure_times(fitted.model.layout, fitted.data.find_stratum(stratum));
    times.insert(times.end(), own.begin(), own.end());
  }
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  if (times.size() <= kMost) return times;
  std::vector<double> kept(kMost);
  for (std::size_t k = 0; k < kMost; ++k) kept[k] = times[k * (times.size() - 1) / (kMost - 1)];
  return kept;
}

Target name_on_curve(const std::string& name, double at, const CovariateProfile& curve,
                     const CurveOptions& options, const std::string& sign) {
  std::vector<std::string> parts = {r_number(at)};
  if (options.at.size() > 1)
    parts.push_back(fmt::format("{}{}", curve.number, sign.empty() ? "" : " " + sign + " 1"));
  if (!curve.stratum_name.empty()) parts.push_back(curve.stratum_name);
  const std::string suffix = sign == "-" ? "_difference" : "_ratio";
  Target target{fmt::format("{}({})", name, fmt::join(parts, " | ")),
                sign.empty() ? name : name + suffix, curve.number, sign.empty() ? 0 : 1,
                curve.stratum_name};
  (name == "quantile" ? target.probability : target.time) = at;
  return target;
}

void check_target_count(std::size_t count) {
  if (count <= kMostCurveTargets) return;
  throw InputError(fmt::format(
      "the curves, times and quantiles make more than {} targets, the limit", kMostCurveTargets));
}

}  // namespace riskset::detail
