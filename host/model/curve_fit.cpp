#include "model/curve_fit.hpp"

#include <cmath>

#include "model/parametric_fit.hpp"
#include "replicate/curves.hpp"

namespace riskset::detail {

namespace {

struct CoxCurves final : CurveFit {
  // What is kept of each curve, for each of its points.
  struct Trace {
    int groups_end = 0;
    std::vector<double> scale;
    std::vector<double> cumhaz;

    [[nodiscard]] int points() const { return static_cast<int>(scale.size()); }
    [[nodiscard]] int group_of(int point) const { return groups_end - 1 - point; }
  };

  const FittedModel& fitted;
  CurvePlan plan;
  Curves curves;
  mutable HostState host;
  std::vector<double> memory;
  CurveArrays<double> arrays{};
  std::vector<Trace> traces;

  CoxCurves(const FittedModel& given, const std::vector<CurveSpec>& specs)
      : fitted(given), plan(given, specs, false), curves(plan.view()), host(given.model) {
    arrays = allocate_curve_arrays(host.model, curves, memory);
    host.start_at(fitted.fit.beta);
    std::copy(fitted.fit.value.begin(), fitted.fit.value.end(), host.terms.value);

    CurveReader reader(host.problem, curves, arrays, code_of<double>(fitted.fit.ending));
    reader.prepare();
    for (int curve = 0; curve < static_cast<int>(curves.curves.size); ++curve) {
      reader.read_curve(curve);
      const int points = reader.points();
      traces.push_back({reader.group_of(0) + 1,
                        {arrays.scale, arrays.scale + points},
                        {arrays.cumhaz, arrays.cumhaz + points}});
    }
    reader.finish_targets();
  }

  [[nodiscard]] double value(int target) const override { return arrays.value[target]; }
  [[nodiscard]] double std_error(int target) const override { return arrays.std_error[target]; }
  [[nodiscard]] std::vector<double> influence(int target) const override;
  [[nodiscard]] double skewness(int target) const override;
  [[nodiscard]] BandTable band(int target, double from, double to) const override;

  // Adds to the weight of each group's jump in the target, and to the target's gradient in beta.
  void linearise(int reading, double sign, std::vector<double>& of_group,
                 std::vector<double>& gradient) const {
    const Trace& trace = traces[curves.readings[reading].curve];
    const bool greenwood = uses_greenwood(host.model, curves) &&
                           curves.readings[reading].kind == ReadingKind::kSurvival;
    for (int point = 0; point < trace.points() && point <= arrays.point[reading]; ++point) {
      const int group = trace.group_of(point);
      of_group[group] += sign * arrays.factor[reading] * trace.scale[point] /
                         (greenwood ? 1 - host.sums.hazard[group] : 1);
    }
    for (int term = 0; term < host.model.terms; ++term) {
      gradient[term] += sign * arrays.reading_gradient[cell(reading, host.model.terms, term)];
    }
  }
};

// A row raises a jump by failing and lowers it by being at risk, and moves all through beta.
std::vector<double> CoxCurves::influence(int target) const {
  HostProblem& problem = host.problem;
  const Model& model = problem.model;
  const SumArrays<double>& sums = problem.sums;
  std::vector<double> of_group(model.layout.groups);
  std::vector<double> gradient(model.terms);
  const CurveTarget& parts = curves.targets[target];
  linearise(parts.reading, 1, of_group, gradient);
  if (parts.minus >= 0) linearise(parts.minus, -1, of_group, gradient);

  std::vector<double> influence(model.layout.rows);
  const auto if_survived = [&](int group) { return of_group[group] * sums.mean_weight[group]; };
  sum_over_time_at_risk(
      problem, if_survived, [&](int group) { return if_survived(group) * sums.tilt[group]; },
      [&](int row, double lowered) {
        const int group = model.layout.row_group[row];
        const double share =
            group < 0 ? 0 : failure_weight(problem, row) / sums.group_weight[group];
        influence[row] = (group < 0 ? 0 : share * of_group[group] * sums.hazard[group]) - lowered;
      });
  add_influence_through(fitted, gradient, influence);
  return influence;
}

double CoxCurves::skewness(int target) const {
  const Reading& reading = curves.readings[curves.targets[target].reading];
  const SumArrays<double>& sums = host.sums;
  double second = 0;
  double third = 0;
  for (int point = 0; point <= reading.point; ++point) {
    const int group = traces[reading.curve].group_of(point);
    second += sums.mean_weight[group];
    third += sums.mean_weight[group] * sums.mean_weight[group] / sums.hazard[group];
  }
  return (third + 1.5 * second * second) / (second * std::sqrt(second));
}

BandTable CoxCurves::band(int target, double from, double to) const {
  const int curve = curves.readings[curves.targets[target].reading].curve;
  const Trace& trace = traces[curve];
  const std::vector<double> times = failure_times(host.model.layout, curves.curves[curve].stratum);
  BandTable table{std::max(point_at(times, from), 0), {}};
  for (int point = table.first_point, last = point_at(times, to); point <= last; ++point) {
    table.centre.push_back(trace.cumhaz[point]);
  }
  return table;
}

}  // namespace

std::unique_ptr<CurveFit> fit_curves(const FittedModel& fitted,
                                     const std::vector<CurveSpec>& specs) {
  if (fitted.model.is_parametric()) return std::make_unique<ParametricFit>(fitted, specs);
  return std::make_unique<CoxCurves>(fitted, specs);
}

CurveArrays<double> allocate_curve_arrays(const Model& model, const Curves& curves,
                                          std::vector<double>& memory) {
  Arena arena;
  take_curve_arrays<double>(model, curves, arena);
  require_memory(static_cast<double>(arena.used), "the curves");
  memory.resize(arena.used / sizeof(double));
  arena = {reinterpret_cast<std::byte*>(memory.data())};
  return take_curve_arrays<double>(model, curves, arena);
}

void add_influence_through(const FittedModel& fitted, const std::vector<double>& gradient,
                           std::vector<double>& influence) {
  const Model& model = fitted.model;
  for (int term = 0; term < model.terms; ++term) {
    const double* const dfbeta = &fitted.fit.influence[cell(term, model.layout.rows, 0)];
    for (int row = 0; row < model.layout.rows; ++row)
      influence[row] += gradient[term] / model.unscale[term] * dfbeta[row];
  }
}

}  // namespace riskset::detail
