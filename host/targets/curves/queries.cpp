// Lists and names what the options ask of the curves.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "bounds.hpp"
#include "data/text.hpp"
#include "riskset/error.hpp"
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
  if (options.difference && options.at.size() < 2)
    throw InputError("--difference needs two --at profiles");
  const std::vector<double>& stop = fitted.design.stop;
  if (fitted.form == CurveForm::kSmooth && *std::min_element(stop.begin(), stop.end()) < 0) {
    throw InputError("--curve smooth starts at time 0, and the data have a negative time");
  }
}

// Evenly spaced by rank, with the first and the last.
std::vector<double> thinned(const std::vector<double>& times) {
  constexpr std::size_t kMost = 50;
  if (times.size() <= kMost) return times;
  std::vector<double> kept(kMost);
  for (std::size_t k = 0; k < kMost; ++k) kept[k] = times[k * (times.size() - 1) / (kMost - 1)];
  return kept;
}

class QueryLister {
 public:
  QueryLister(const FittedModel& fitted, const CurveOptions& options, bool band)
      : fitted_(fitted),
        profiles_(fitted.design.profiles),
        options_(options),
        picks_times_(options.times.empty() && (options.quantiles.empty() || band)) {}

  void add(int curve, int minus) {
    const std::vector<double> times =
        picks_times_ ? thinned(own_times(curve, minus)) : options_.times;
    for (const double time : times) add(FunctionalKind::kSurvival, "survival", curve, minus, time);
    for (const double time : times) add(FunctionalKind::kCumhaz, "cumhaz", curve, minus, time);
    const bool median = options_.times.empty() && options_.quantiles.empty();
    for (const double probability : median ? std::vector{0.5} : options_.quantiles) {
      add(FunctionalKind::kQuantile, "quantile", curve, minus, probability);
    }
  }

  // From the first profile's only curve, or else from its curve in the same stratum.
  void add_differences() {
    const auto first_end = std::find_if(profiles_.begin(), profiles_.end(),
                                        [](const auto& profile) { return profile.number > 1; });
    const auto firsts = static_cast<int>(first_end - profiles_.begin());
    for (int curve = firsts; curve < std::ssize(profiles_); ++curve) {
      int minus = 0;
      while (firsts > 1 && minus < firsts && profiles_[minus].stratum != profiles_[curve].stratum)
        ++minus;
      if (minus == firsts) {
        throw InputError(
            fmt::format("--difference: the first profile has no curve in the stratum {}",
                        quote(profiles_[curve].stratum_name)));
      }
      add(curve, minus);
    }
  }

  std::vector<CurveQuery> queries;

 private:
  [[nodiscard]] std::vector<double> own_times(int curve, int minus) const {
    const auto times_of = [&](int index) {
      return failure_times(fitted_.model.layout,
                           fitted_.data.find_stratum(profiles_[index].stratum));
    };
    const std::vector<double> first = times_of(curve);
    const std::vector<double> second = times_of(minus < 0 ? curve : minus);
    std::vector<double> both;
    std::set_union(first.begin(), first.end(), second.begin(), second.end(),
                   std::back_inserter(both));
    return both;
  }

  void add(FunctionalKind kind, const std::string& name, int curve, int minus, double at) {
    const CovariateProfile& profile = profiles_[curve];
    std::vector<std::string> qualifiers;
    if (options_.at.size() > 1)
      qualifiers.push_back(fmt::format("{}{}", profile.number, minus < 0 ? "" : " - 1"));
    if (!profile.stratum_name.empty()) qualifiers.push_back(profile.stratum_name);
    Target target{fmt::format("{}({}{}{})", name, r_number(at), qualifiers.empty() ? "" : " | ",
                              fmt::join(qualifiers, " | ")),
                  minus < 0 ? name : name + "_difference", profile.number, minus < 0 ? 0 : 1,
                  profile.stratum_name};
    (kind == FunctionalKind::kQuantile ? target.probability : target.time) = at;
    queries.push_back({std::move(target), kind, curve, minus, at});
    if (queries.size() <= kMostCurveTargets) return;
    throw InputError(fmt::format(
        "the curves, times and quantiles make more than {} targets, the limit", kMostCurveTargets));
  }

  const FittedModel& fitted_;
  const std::vector<CovariateProfile>& profiles_;
  const CurveOptions& options_;
  bool picks_times_;
};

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
  QueryLister lister(fitted, options, band);
  for (int curve = 0; curve < std::ssize(fitted.design.profiles); ++curve) lister.add(curve, -1);
  if (options.difference) lister.add_differences();
  return std::move(lister.queries);
}

}  // namespace riskset::detail
