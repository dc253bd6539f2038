#include "targets/curves/curve_plan.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "data/response.hpp"

namespace riskset::detail {
namespace {

// Silverman 1986, 3.28 and 3.30, for the biweight kernel, on the stratum's failure times.
double bandwidth_for(const Model& model, int stratum) {
  constexpr double kBiweight = 2.78;
  constexpr double kQuartilesApart = 1.349;
  const Layout& layout = model.layout;
  std::vector<double> times;
  for (int row = layout.stratum_begin[stratum]; row < layout.stratum_begin[stratum + 1]; ++row) {
    const auto copies = static_cast<std::size_t>(model.copies_of(row));
    if (layout.row_group[row] >= 0) times.insert(times.end(), copies, model.stop[row]);
  }
  if (times.size() < 2 || times.front() == times.back()) return kMissing;
  const auto count = static_cast<double>(times.size());
  double mean = 0;
  for (const double time : times) mean += time / count;
  double squares = 0;
  for (const double time : times) squares += (time - mean) * (time - mean);
  const auto from_top = [&](double share) {
    const double rank = share * (count - 1);
    const auto above = static_cast<std::size_t>(rank);
    return std::lerp(times[above], times[above + 1], rank - std::floor(rank));
  };
  const double quartiles = (from_top(0.25) - from_top(0.75)) / kQuartilesApart;
  const double deviation = std::sqrt(squares / (count - 1));
  return kBiweight * (quartiles > 0 ? std::min(deviation, quartiles) : deviation) *
         std::pow(count, -0.2);
}

}  // namespace

const CovariateProfile& find_profile(const Design& design, int number, const std::string& stratum) {
  const CovariateProfile* found = &design.profiles.front();
  for (const CovariateProfile& profile : design.profiles) {
    if (profile.number == number && (found->number != number || profile.stratum_name == stratum))
      found = &profile;
  }
  return *found;
}

std::vector<double> failure_times(const Layout& layout, int stratum) {
  const double* const times = layout.group_time.data;
  return {std::reverse_iterator(times + layout.stratum_group_begin[stratum + 1]),
          std::reverse_iterator(times + layout.stratum_group_begin[stratum])};
}

int point_at(const std::vector<double>& times, double time) {
  const double reach = time + kSameTime * std::abs(time) / 2;
  return static_cast<int>(std::upper_bound(times.begin(), times.end(), reach) - times.begin()) - 1;
}

CurvePlan::CurvePlan(const FittedModel& fitted, const std::vector<CurveQuery>& queries,
                     bool reweighted)
    : shape_(static_cast<CurveShape>(fitted.form)), targets_(queries.size()) {
  if (queries.empty()) return;
  to_mean_ = fitted.data.to_mean();
  if (reweighted) row_stratum_ = fitted.data.row_strata();
  // For each curve in use, the targets that read it and where each keeps its functional's number.
  std::map<int, std::pair<std::vector<const CurveQuery*>, std::vector<int*>>> uses;
  const auto use = [&](int curve, const CurveQuery& query, int& functional) {
    uses[curve].first.push_back(&query);
    uses[curve].second.push_back(&functional);
  };
  for (std::size_t k = 0; k < queries.size(); ++k) {
    use(queries[k].curve, queries[k], targets_[k].functional);
    if (queries[k].minus >= 0) use(queries[k].minus, queries[k], targets_[k].minus);
  }
  for (const auto& [curve, readers] : uses) {
    auto next = static_cast<int>(functionals_.size());
    for (int* const functional : readers.second) *functional = next++;
    add_curve(fitted,
              curve >= 0 ? fitted.design.profiles[curve]
                         : CovariateProfile{0,
                                            baseline_curve(curve),
                                            {},
                                            std::vector<double>(fitted.design.terms.size())},
              curve < 0 || fitted.data.can_estimate(curve), readers.first);
  }
}

void CurvePlan::add_curve(const FittedModel& fitted, const CovariateProfile& profile,
                          bool estimable, const std::vector<const CurveQuery*>& queries) {
  const int stratum = estimable ? fitted.data.find_stratum(profile.stratum) : -1;
  const bool present = stratum >= 0;
  const std::vector<double> times =
      present ? failure_times(fitted.model.layout, stratum) : std::vector<double>();
  const auto first = static_cast<int>(functionals_.size());
  for (const CurveQuery* query : queries) {
    Functional functional{query->kind, static_cast<int>(curves_.size()), query->at,
                          point_at(times, query->at)};
    if (query->kind == FunctionalKind::kParameter) functional.point = static_cast<int>(query->at);
    if (const BandTable* const band = query->band; band != nullptr) {
      functional.point = band->first_point;
      functional.band_points = static_cast<int>(band->centre.size());
      functional.band_offset = static_cast<int>(band_centre_.size());
      band_centre_.insert(band_centre_.end(), band->centre.begin(), band->centre.end());
      band_time_.insert(band_time_.end(), band->times.begin(), band->times.end());
      functional.band_log_log = band->log_log;
    }
    functionals_.push_back(functional);
  }
  curves_.push_back({stratum, first, static_cast<int>(functionals_.size()),
                     present ? bandwidth_for(fitted.model, stratum) : kMissing});
  fitted.data.add_model_row(profile.x.data(), profile.offset, std::max(stratum, 0), profiles_);
}

Curves CurvePlan::view() const {
  return {shape_,
          view_of(curves_),
          view_of(functionals_),
          view_of(targets_),
          view_of(profiles_),
          view_of(to_mean_),
          view_of(row_stratum_),
          view_of(band_centre_),
          view_of(band_time_)};
}

}  // namespace riskset::detail
