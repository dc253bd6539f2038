#include "intervals/bands.hpp"

#include <algorithm>
#include <cmath>

#include "names.hpp"

namespace riskset::detail {
namespace {

// With fewer at risk, single jumps are so large that they alone would set the critical value.
double last_well_observed_time(const FittedModel& fitted, int stratum) {
  constexpr double kFewestAtRisk = 5;
  const Model& model = fitted.model;
  const Layout& layout = model.layout;
  const std::vector<double>& start = fitted.data.times().start;
  for (int group = layout.stratum_group_begin[stratum];
       group < layout.stratum_group_begin[stratum + 1]; ++group) {
    double at_risk = 0;
    for (int row = layout.stratum_begin[stratum]; row < layout.group_end[group]; ++row) {
      if (start.empty() || start[row] < layout.group_time[group]) at_risk += model.copies_of(row);
    }
    if (at_risk >= kFewestAtRisk) return layout.group_time[group];
  }
  return std::numeric_limits<double>::lowest();
}

}  // namespace

Bands::Bands(const Analysis& analysis, bool wanted) : analysis_(analysis) {
  const std::vector<double>& times = analysis.options.curves.times;
  for (int target = 0; wanted && target < std::ssize(analysis.queries()); ++target) {
    const CurveQuery& query = analysis.queries()[target];
    if (query.kind != FunctionalKind::kSurvival || bands_.contains(query.curve) ||
        !analysis.fitted.data.can_estimate(query.curve))
      continue;
    const int stratum =
        analysis.fitted.data.find_stratum(analysis.fitted.design.profiles[query.curve].stratum);
    const double from = times.empty() ? query.at : *std::min_element(times.begin(), times.end());
    const double to = times.empty() ? last_well_observed_time(analysis.fitted, stratum)
                                    : *std::max_element(times.begin(), times.end());
    Band& band = bands_[query.curve] = {
        from, to, analysis.derived.curves().fit().band(target, from, to), {}};
    band.table.log_log = analysis.options.curves.scale == CurveScale::kLogLog;
    queries_.push_back({{}, FunctionalKind::kBand, query.curve, -1, 0, &band.table});
  }
  if (wanted) plan_ratio_bands();
}

void Bands::plan_ratio_bands() {
  for (const NamedTarget& target : analysis_.fitted.data.targets()) {
    if (!is_on_ratio_curve(target) || target.index < 0) continue;
    ratio_bands_.try_emplace({target.profile, target.stratum}, RatioBand{target.index})
        .first->second.centres.push_back(analysis_.fitted.fit.value[target.index]);
  }
}

void Bands::find_critical_values(const Replicates& replicates, int first_column) {
  for (const CurveQuery& query : queries_) {
    bands_.at(query.curve).critical =
        quantile(*replicates.sample({Quantity::kValue, first_column++}), analysis_.options.level);
  }
  for (auto& [curve, band] : ratio_bands_) {
    const SampleRequest request{.quantity = Quantity::kLargestDeviation,
                                .target = band.first_target,
                                .per_column = view_of(band.centres)};
    band.critical = quantile(*replicates.sample(request), analysis_.options.level);
  }
}

void Bands::find_mean_critical_values(const Replicates& replicates, int first_column) {
  for (int band = 0; band < analysis_.derived.means()->bands(); ++band) {
    mean_bands_.push_back(quantile(*replicates.sample({Quantity::kValue, first_column + band}),
                                   analysis_.options.level));
  }
}

void Bands::add_row(std::size_t estimate, bool robust, Result& result) const {
  const Estimate& own = result.estimates[estimate];
  if (const auto found = ratio_bands_.find({own.profile, own.stratum});
      found != ratio_bands_.end() && is_on_ratio_curve(own))
    add_row(own, found->second.critical, robust, result);
  if (const int target = analysis_.mean_target_of(estimate); target >= 0) {
    const int band = analysis_.derived.means()->band_of(target);
    if (band >= 0) add_row(own, mean_bands_[band], false, result);
  }
  if (analysis_.query_of(estimate) == nullptr) return;
  const CurveQuery& query = *analysis_.query_of(estimate);
  const auto found = bands_.find(query.curve);
  if (found == bands_.end() || query.kind != FunctionalKind::kSurvival || query.minus >= 0) return;
  const Band& band = found->second;
  if (query.at > band.to) return;
  add_row(own, band.critical, robust && analysis_.fitted.model.is_parametric(), result);
}

void Bands::add_row(const Estimate& estimate, const Endpoint& critical, bool robust,
                    Result& result) const {
  const Scale scale = analysis_.scale_of(estimate.place);
  const Transformed centre = scale.to(estimate.estimate);
  const double unit = centre.slope * (robust ? estimate.robust_std_error
                                             : analysis_.model_error_of(estimate.place));
  Interval row{estimate, "band", analysis_.options.level,
               scale.back(centre.value - critical.value * unit),
               scale.back(centre.value + critical.value * unit)};
  row.lower_mc_error = critical.mc_error * unit / scale.to(row.lower).slope;
  row.upper_mc_error = critical.mc_error * unit / scale.to(row.upper).slope;
  result.intervals.push_back(std::move(row));
}

}  // namespace riskset::detail
