#include "analysis/curve_faults.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/warnings.hpp"
#include "data/response.hpp"
#include "targets/curves/curve_tracer.hpp"

namespace riskset::detail {
namespace {

// The first time at which nobody is left at risk although others are yet to enter. Rows that end as
// the next ones start leave no gap, unless they all fail.
double first_empty_time(const FittedModel& fitted, int stratum) {
  const Model& model = fitted.model;
  if (model.start.empty() || model.is_parametric()) return kInfinity;
  std::vector<int> rows;
  for (int row = model.layout.stratum_begin[stratum]; row < model.layout.stratum_begin[stratum + 1];
       ++row)
    rows.push_back(row);
  std::sort(rows.begin(), rows.end(),
            [&](int a, int b) { return model.start[a] < model.start[b]; });
  // The rows lie by falling time with the censored first, so the least is the last to leave.
  int last = rows.front();
  for (const int row : rows) {
    const bool all_failed = model.layout.row_group[last] >= 0;
    if (model.start[row] > model.stop[last] || (model.start[row] == model.stop[last] && all_failed))
      return model.stop[last];
    last = std::min(last, row);
  }
  return kInfinity;
}

// The times from which a curve cannot be trusted, for either reason.
struct FaultTimes {
  double emptied = kInfinity;
  double capped = kInfinity;
};

std::vector<FaultTimes> find_fault_times(const Analysis& analysis) {
  const FittedModel& fitted = analysis.fitted;
  std::vector<FaultTimes> times(analysis.queries().empty() ? 0 : fitted.design.profiles.size());
  // Without covariates a jump of 1 is everybody failing, and the survival is rightly 0.
  std::optional<CurveTracer> tracer;
  if (fitted.form != CurveForm::kExponential && fitted.model.columns > 0 &&
      !fitted.model.is_parametric() && !times.empty())
    tracer.emplace(fitted, analysis.queries());
  for (int curve = 0; curve < std::ssize(times); ++curve) {
    times[curve].emptied =
        first_empty_time(fitted, fitted.data.find_stratum(fitted.design.profiles[curve].stratum));
    if (!tracer) continue;
    for (const CurvePoint& point : tracer->points(curve)) {
      if (std::isinf(point.neg_log_survival))
        times[curve].capped = std::min(times[curve].capped, point.time);
    }
  }
  return times;
}

// The time at which an estimate reads its curve. For a quantile it is the estimate itself, which
// may be infinite.
double time_read(const Estimate& estimate) {
  return estimate.kind == "quantile" ? estimate.estimate : estimate.time;
}

std::string fault_of(const Analysis& analysis, int curve, const FaultTimes& from,
                     FunctionalKind kind, double time) {
  const auto reaches = [&](double fault) { return std::isfinite(fault) && time >= fault; };
  if (!analysis.fitted.data.can_estimate(curve)) return "profile_not_estimable";
  if (reaches(from.emptied)) return "risk_set_emptied";
  return kind != FunctionalKind::kCumhaz && reaches(from.capped) ? "curve_capped" : "";
}

// The time at which a query reads one of its curves.
double time_on(const Analysis& analysis, const Result& result, const CurveQuery& query, int curve) {
  if (query.kind != FunctionalKind::kQuantile) return query.at;
  return result.estimates[analysis.matching_estimate(curve, query)].estimate;
}

// Whether more of a mean curve's members than can be overlooked are in strata that pass the test.
template <class Test>
bool has_many_members(const MeanCurves& plan, const MeanCurve& curve, Test test) {
  constexpr double kOverlooked = 0.05;
  double all = 0;
  double passed = 0;
  for (int index = curve.parts_begin; index < curve.parts_end; ++index) {
    const CurvePart& part = plan.parts[index];
    all += part.members_end - part.members_begin;
    if (test(part.stratum)) passed += part.members_end - part.members_begin;
  }
  return passed > kOverlooked * all;
}

// `emptied` has first_empty_time() of each stratum. A product that has ended in an event is known
// from then on.
std::string fault_of_mean(const FittedModel& fitted, const MeanFit& fit, int functional,
                          const std::vector<double>& emptied) {
  const Model& model = fitted.model;
  const Design& design = fitted.design;
  if (std::isnan(fit.value(functional)))
    return model.bounded() ? "profile_without_risk" : "profile_not_estimable";
  const MeanQuery& query = fit.query(functional);
  const MeanCurves& plan = fit.plan().view();
  const MeanCurve& curve = plan.curves[query.curve];
  const double time = query.kind == MeanKind::kQuantile ? fit.value(functional) : query.at;
  const auto has_emptied = [&](int stratum) {
    return std::isfinite(emptied[stratum]) && time >= emptied[stratum];
  };
  if (has_many_members(plan, curve, has_emptied)) return "risk_set_emptied";
  const auto has_ended = [&](int stratum) {
    const int last = model.layout.stratum_begin[stratum];
    const bool is_complete =
        plan.product && (design.cause.empty() ? model.layout.row_group[last] >= 0
                                              : design.cause[fitted.data.order()[last]] > 0);
    return time > model.stop[last] * (1 + kSameTime) && !is_complete;
  };
  return std::isfinite(time) && has_many_members(plan, curve, has_ended) ? "beyond_follow_up" : "";
}

void add_mean_faults(const Analysis& analysis, std::vector<std::string>& faults) {
  const MeanTargets& means = *analysis.derived.means();
  std::vector<double> emptied(analysis.fitted.model.layout.strata);
  for (int stratum = 0; stratum < std::ssize(emptied); ++stratum)
    emptied[stratum] = first_empty_time(analysis.fitted, stratum);
  for (const MeanTarget& target : means.queries().targets) {
    const std::string fault = fault_of_mean(analysis.fitted, means.fit(), target.first, emptied);
    faults.push_back(fault.empty()
                         ? fault_of_mean(analysis.fitted, means.fit(), target.second, emptied)
                         : fault);
  }
}

}  // namespace

std::vector<std::string> find_curve_faults(const Analysis& analysis, const Result& result) {
  const std::vector<FaultTimes> times = find_fault_times(analysis);
  std::vector<std::string> faults(analysis.linear_targets());
  for (const CurveQuery& query : analysis.queries()) {
    std::string& fault = faults.emplace_back();
    for (const int curve : {query.curve, query.minus}) {
      if (curve < 0 || !fault.empty()) continue;
      fault = fault_of(analysis, curve, times[curve], query.kind,
                       time_on(analysis, result, query, curve));
    }
  }
  if (analysis.derived.means() != nullptr) add_mean_faults(analysis, faults);
  return faults;
}

void warn_of_curves(const Analysis& analysis, Result& result) {
  const FittedModel& fitted = analysis.fitted;
  TargetWarning late(
      "beyond_follow_up",
      "The time lies after the last observation for {}, where the data say nothing of the curve.");
  TargetWarning riskless(
      "profile_without_risk",
      "There is no estimate of {}, since the fitted risk of its profile is not positive.");
  TargetWarning unreached("quantile_not_reached",
                          "The curve never falls as far as {}, which is therefore infinite.");
  std::vector<TargetWarning> faulty = {
      {"profile_not_estimable",
       "There is no estimate of {}: its profile needs a coefficient that is not estimable, as an "
       "empty cell of an interaction does."},
      {"risk_set_emptied",
       "The risk set emptied before all the rows had entered, so {} rests on the first few to "
       "enter, "
       "and on a time in which nobody was watched. Estimate the survival from a later time: drop "
       "the rows that end before it, and start the others no earlier."},
      {"curve_capped",
       "A jump of the product form passed 1 at the mean covariates and was capped, which ends the "
       "curve at 0 for {} although its cumulative hazard is finite. --curve exponential has no "
       "cap."}};
  const std::vector<std::string> faults = find_curve_faults(analysis, result);
  for (std::size_t k = analysis.linear_targets(); analysis.query_of(k) != nullptr; ++k) {
    const CurveQuery& query = *analysis.query_of(k);
    if (query.curve < 0) continue;
    const Estimate& estimate = result.estimates[k];
    const int stratum = fitted.data.find_stratum(fitted.design.profiles[query.curve].stratum);
    const double time = time_read(estimate);
    if (query.minus < 0 && std::isfinite(time) &&
        time > fitted.model.stop[fitted.model.layout.stratum_begin[stratum]])
      late.add(estimate);
    if (fitted.model.bounded() && result.model.converged && std::isnan(estimate.estimate) &&
        faults[k].empty())
      riskless.add(estimate);
    if (estimate.kind == "quantile" && std::isinf(estimate.estimate)) unreached.add(estimate);
    for (TargetWarning& warning : faulty) {
      if (warning.code() == faults[k]) warning.add(estimate);
    }
  }
  for (std::size_t k = analysis.linear_targets() + analysis.queries().size(); k < faults.size();
       ++k) {
    const Estimate& estimate = result.estimates[k];
    if (estimate.kind == "quantile" && std::isinf(estimate.estimate)) unreached.add(estimate);
    for (TargetWarning* warning : {&late, &riskless, &faulty.at(0), &faulty.at(1)}) {
      if (warning->code() == faults[k]) warning->add(estimate);
    }
  }
  for (const TargetWarning* warning : {&late, &riskless, &unreached}) warning->report(result);
  for (const TargetWarning& warning : faulty) warning.report(result);
}

}  // namespace riskset::detail
