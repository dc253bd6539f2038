#include "targets/mean_curves/mean_fit.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "model/tied_censoring.hpp"
#include "replicate/targets/mean_curves/reader.hpp"
#include "targets/mean_curves/mean_influence.hpp"

namespace riskset::detail {

struct MeanFit::State {
  MeanCurves plan;
  MeanTarget placeholder{};  // a plan without targets has no memory
  HostState host;
  std::vector<double> memory;
  MeanCurveArrays<double> arrays{};
  MeanCurveReader<HostProblem> reader;
  MeanInfluence influence;

  State(const FittedModel& fitted, const MeanPlan& tables)
      : plan(tables.view()),
        host(fitted.model, fitted.time_weights.get()),
        reader(host.problem, plan, arrays),
        influence(fitted, tables, arrays) {
    plan.targets = {&placeholder, 1};
    arrays = allocate_arrays(memory, "the curves", [&](Arena& arena) {
      return plan.take_arrays<double>(host.model, arena);
    });
    if (fitted.propensity) host.problem.history.weighed = fitted.propensity->rows();
    host.start_at(fitted.fit.beta);
    std::copy(fitted.fit.role.begin(), fitted.fit.role.end(), host.terms.role);
  }
};

MeanFit::MeanFit(const FittedModel& fitted, const std::vector<MeanQuery>& queries)
    : fitted_(fitted),
      queries_(queries),
      plan_(fitted, queries),
      cluster_(fitted.data.sorted(fitted.design.cluster)),
      state_(std::make_unique<State>(fitted, plan_)) {
  State& state = *state_;
  const auto ending = code_of<double>(fitted.fit.ending);
  MeanHazards<HostProblem> hazards(state.host.problem, state.plan, state.arrays);
  hazards.fit(ending);
  state.reader.read_all(hazards);
  values_.assign(state.arrays.functional, state.arrays.functional + queries.size());
  if (hazards.has_aliased_terms()) hazards.fit(ending);  // to undo their shift
  for (int functional = 0; functional < std::ssize(queries); ++functional) {
    const int curve = queries[functional].curve;
    if (!is_step_quantile(functional) || risks_.contains(curve)) continue;
    state.reader.read_curve(state.plan.curves[curve], true);
    risks_[curve].assign(state.arrays.risk, state.arrays.risk + state.plan.times.size);
  }
}

MeanFit::~MeanFit() = default;

std::vector<double> MeanFit::untied_values(const std::vector<double>& beta) const {
  State state(fitted_, plan_);
  MeanCurves& plan = state.plan;
  if (!plan.by_causes && fitted_.model.columns > 0) {
    plan.product = false;
    state.host.model.efron = true;
    std::copy(beta.begin(), beta.end(), state.host.terms.beta);
  }
  MeanHazards<HostProblem> hazards(state.host.problem, plan, state.arrays);
  hazards.fit(code_of<double>(fitted_.fit.ending));
  const std::vector<double> inflation =
      tied_censoring_inflation(state.host, leaving_weights(fitted_, plan.by_causes));
  for (int stratum = 0; stratum < fitted_.model.layout.strata; ++stratum) {
    double before = 0;
    double added = 0;
    for (int point = plan.point_begin[stratum]; point < plan.point_begin[stratum + 1]; ++point) {
      const int group = plan.point_group[point];
      if (group < 0) continue;
      state.arrays.jump[point] *= 1 + inflation[group];
      if (plan.by_causes) continue;
      double& cumhaz = state.arrays.cumhaz[point];
      added += inflation[group] * (cumhaz - std::exchange(before, cumhaz));
      cumhaz += added;
    }
  }
  for (const MeanCurve& curve : std::span(plan.curves.data, plan.curves.size))
    state.reader.read_curve(curve, hazards.known());
  return {state.arrays.functional, state.arrays.functional + queries_.size()};
}

bool MeanFit::is_step_quantile(int functional) const {
  return queries_[functional].kind == MeanKind::kQuantile && !fitted_.baseline;
}

double MeanFit::error_from(const std::vector<double>& influence) const {
  if (std::isnan(influence.front()) || fitted_.fit.ending == Ending::kBoundary) return kMissing;
  return sandwich_error(fitted_.model, cluster_, influence.data());
}

Scale MeanFit::scale(int functional) const {
  const MeanQuery& query = queries_[functional];
  if (query.kind == MeanKind::kQuantile) {
    const std::vector<double>& stop = fitted_.design.stop;
    const double first = *std::min_element(stop.begin(), stop.end());
    if (first > 0 || fitted_.baseline) return {Transform::kLog, 0};
    return {Transform::kNone, first == 0 ? 0 : -kInfinity};
  }
  const bool falls = query.kind == MeanKind::kSurvival || query.kind == MeanKind::kMeanTime;
  return {falls ? Transform::kLogLog : Transform::kComplementaryLogLog, 0,
          is_area(query.kind) ? query.at : 1};
}

int MeanFit::crossing_of(int functional) const {
  const std::vector<double>& risks = risks_.at(queries_[functional].curve);
  const auto reached =
      std::lower_bound(risks.begin(), risks.end(), queries_[functional].at - kSameLevel);
  return static_cast<int>(std::min(reached - risks.begin(), std::ssize(risks) - 1));
}

double MeanFit::time_reaching(int functional, double risk) const {
  const std::vector<double>& risks = risks_.at(queries_[functional].curve);
  const auto reached = std::lower_bound(risks.begin(), risks.end(), risk);
  return reached == risks.end() ? kInfinity : plan_.view().times[reached - risks.begin()];
}

bool MeanFit::is_at_limit(int functional) const {
  constexpr double kNextToNothing = 1e-6;
  const MeanQuery& query = queries_[functional];
  if (fitted_.fit.ending != Ending::kInfinite) return false;
  if (query.kind == MeanKind::kQuantile) return std::isinf(value(functional));
  const double share = value(functional) / scale(functional).whole();
  return share < kNextToNothing || share > 1 - kNextToNothing;
}

// Each is asked for several times, and is kept while there is room.
std::vector<double> MeanFit::smooth_influence(int functional) const {
  constexpr std::size_t kMostKept = std::size_t{1} << 23;
  if (const auto kept = kept_influences_.find(functional); kept != kept_influences_.end())
    return kept->second;
  const MeanCurves& plan = plan_.view();
  const MeanFunctional& own = plan.functionals[functional];
  const MeanCurve& curve = plan.curves[queries_[functional].curve];
  const bool solved = own.kind == MeanKind::kQuantile && !is_step_quantile(functional);
  if (std::isnan(value(functional)) || (solved && std::isinf(value(functional))) ||
      is_at_limit(functional) || !state_->reader.weigh_members(curve)) {
    std::vector<double> missing(fitted_.model.layout.rows, kMissing);
    return missing;
  }
  const int last = is_step_quantile(functional) ? crossing_of(functional) : own.times - 1;
  RiskSum sum;
  if (is_area(own.kind)) {
    const double* const weights = plan.area_weights.data + own.area_offset;
    sum = {{plan.times.data, plan.times.data + own.times}, {weights, weights + own.times}};
  } else if (solved || last >= 0) {
    sum = {{solved ? value(functional) : plan.times[last]}, {1}};
  }
  auto [influence, by_log_time] = state_->influence.of(curve, sum);
  double factor = own.kind == MeanKind::kSurvival || own.kind == MeanKind::kMeanTime ? -1 : 1;
  if (solved) factor = -value(functional) / by_log_time;
  for (double& of_row : influence) of_row *= factor;
  if ((kept_influences_.size() + 1) * influence.size() <= kMostKept)
    kept_influences_[functional] = influence;
  return influence;
}

MeanFit::Smooth MeanFit::smooth_form(int functional) const {
  Smooth form{value(functional), kMissing, scale(functional), smooth_influence(functional)};
  form.error = error_from(form.influence);
  if (!is_step_quantile(functional)) return form;
  const int crossing = crossing_of(functional);
  form.value = crossing < 0 ? 0 : risks_.at(queries_[functional].curve)[crossing];
  form.scale = {Transform::kComplementaryLogLog, 0, 1};
  return form;
}

// The slope of a step curve is taken over two standard errors of the risk each way (Woodruff 1952),
// or as far as the curve goes.
std::vector<double> MeanFit::influence(int functional) const {
  std::vector<double> influence = smooth_influence(functional);
  if (!is_step_quantile(functional)) return influence;
  double time_per_risk = kMissing;
  if (std::isfinite(value(functional))) {
    const double level = queries_[functional].at;
    const double margin = 2 * error_from(influence);
    const double low = std::max(level - margin, level / 10);
    const double high = std::min(level + margin, risks_.at(queries_[functional].curve).back());
    time_per_risk =
        (time_reaching(functional, high) - time_reaching(functional, low)) / (high - low);
  }
  for (double& of_row : influence) of_row *= time_per_risk > 0 ? -time_per_risk : kMissing;
  return influence;
}

}  // namespace riskset::detail
