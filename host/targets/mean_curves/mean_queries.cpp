#include "targets/mean_curves/mean_queries.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "riskset/error.hpp"
#include "targets/curves/curve_names.hpp"

namespace riskset::detail {
namespace {

void check_mean_options(const FittedModel& fitted, const CurveOptions& options) {
  const Design& design = fitted.design;
  for (const double time : options.rmst) {
    if (!(time > 0 && std::isfinite(time)))
      throw InputError(fmt::format("--rmst holds {}; each must be a positive, finite time", time));
  }
  if (!options.rmst.empty() && *std::min_element(design.stop.begin(), design.stop.end()) < 0)
    throw InputError("--rmst is the area from time 0, and the data have a negative time");
  if (fitted.form == CurveForm::kSmooth) {
    throw InputError(
        "--curve smooth cannot go with --rmst, --ratio, --average, --propensity or --cause, which "
        "are for step curves; use --curve product");
  }
  if (design.cause.empty()) return;
  if (fitted.baseline) {
    throw InputError(
        "the cumulative incidence of --cause is for the Cox model; leave out --baseline, or the "
        "options of the curves");
  }
  if (options.form && !design.fine_gray)
    throw InputError("--curve does not apply to --cause, whose incidence is always a product");
}

class MeanLister {
 public:
  MeanLister(const FittedModel& fitted, const CurveOptions& options, bool band)
      : fitted_(fitted),
        options_(options),
        band_(band),
        competes_(!fitted.design.cause.empty()),
        reads_all_(fitted.design.adjusts_curves()),
        curves_(fitted.design.averages.empty() ? fitted.design.profiles
                                               : std::vector<CovariateProfile>()) {
    for (int number = 1; number <= std::ssize(fitted.design.averages); ++number)
      curves_.push_back({.number = number, .stratum = -1});
  }

  MeanQueries list() {
    for (int curve = 0; curve < std::ssize(curves_); ++curve) add({curve}, Comparison::kNone);
    if (options_.difference) {
      for (const CurvePair pair : compared_curves(curves_, options_, "--difference"))
        add(pair, Comparison::kDifference);
    }
    if (options_.ratio) {
      for (const CurvePair pair : compared_curves(curves_, options_, "--ratio"))
        add(pair, Comparison::kRatio);
    }
    std::set<MeanQuery> distinct;
    for (const auto& [first, second] : sides_) distinct.insert({first, second});
    listed_.functionals.assign(distinct.begin(), distinct.end());
    const auto number_of = [&](const MeanQuery& query) {
      const std::vector<MeanQuery>& all = listed_.functionals;
      return static_cast<int>(std::lower_bound(all.begin(), all.end(), query) - all.begin());
    };
    for (std::size_t k = 0; k < sides_.size(); ++k) {
      listed_.targets[k].first = number_of(sides_[k].first);
      listed_.targets[k].second = number_of(sides_[k].second);
    }
    return std::move(listed_);
  }

 private:
  [[nodiscard]] std::vector<double> times_for(CurvePair pair) const {
    if (!picks_times(options_, band_)) return options_.times;
    std::set<int> strata;
    for (const int curve : {pair.curve, pair.versus}) {
      if (curve < 0) continue;
      if (fitted_.design.averages.empty()) {
        strata.insert(curves_[curve].stratum);
      } else {
        const std::vector<int>& of_rows = fitted_.design.averages[curve].stratum;
        strata.insert(of_rows.begin(), of_rows.end());
      }
    }
    return picked_times(fitted_, {strata.begin(), strata.end()});
  }

  void add(CurvePair pair, Comparison comparison) {
    const bool ratio = comparison == Comparison::kRatio;
    const auto add_each = [&](MeanKind kind, const char* name, const std::vector<double>& values) {
      for (const double at : values) {
        listed_.targets.push_back({comparison});
        listed_.names.push_back(name_on_curve(name, at, curves_[pair.curve], options_,
                                              pair.versus < 0 ? "" : (ratio ? "/" : "-")));
        sides_.emplace_back(MeanQuery{pair.curve, kind, at},
                            MeanQuery{pair.versus < 0 ? pair.curve : pair.versus, kind, at});
      }
      check_target_count(sides_.size());
    };
    if (ratio) {
      add_each(MeanKind::kRisk, "risk", times_for(pair));
    } else if (reads_all_) {
      add_each(competes_ ? MeanKind::kRisk : MeanKind::kSurvival,
               competes_ ? "incidence" : "survival", times_for(pair));
      // An incidence seldom reaches a half.
      add_each(MeanKind::kQuantile, "quantile",
               picks_quantiles(options_) && !competes_ ? std::vector{0.5} : options_.quantiles);
    }
    add_each(competes_ ? MeanKind::kTimeLost : MeanKind::kMeanTime,
             competes_ ? "time_lost" : "rmst", options_.rmst);
  }

  const FittedModel& fitted_;
  const CurveOptions& options_;
  bool band_;
  bool competes_;
  bool reads_all_;
  std::vector<CovariateProfile> curves_;
  std::vector<std::pair<MeanQuery, MeanQuery>> sides_;  // of each target
  MeanQueries listed_;
};

}  // namespace

MeanQueries list_mean_queries(const FittedModel& fitted, const CurveOptions& options, bool band) {
  const Design& design = fitted.design;
  if (design.profiles.empty() ||
      (!design.adjusts_curves() && options.rmst.empty() && !options.ratio))
    return {};
  check_mean_options(fitted, options);
  return MeanLister(fitted, options, band).list();
}

}  // namespace riskset::detail
