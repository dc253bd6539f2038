#include "targets/curves/curve_fit.hpp"

#include <cmath>

#include "replicate/targets/curves/cox_reader.hpp"
#include "targets/curves/parametric_fit.hpp"

namespace riskset::detail {

namespace {

struct CoxCurves final : CurveFit {
  // What is kept of each curve, for each of its points.
  struct Trace {
    int groups_end = 0;
    std::vector<double> cumhaz;

    [[nodiscard]] int group_of(int point) const { return groups_end - 1 - point; }
  };

  const FittedModel& fitted;
  CurvePlan plan;
  Curves curves;
  mutable HostState host;
  std::vector<double> memory;
  CurveArrays<double> arrays{};
  CurveReader<HostProblem> reader;
  std::vector<Trace> traces;

  CoxCurves(const FittedModel& given, const std::vector<CurveQuery>& queries)
      : fitted(given),
        plan(given, queries, false),
        curves(plan.view()),
        host(given.model),
        reader(host.problem, curves, arrays, code_of<double>(given.fit.ending)) {
    arrays = allocate_curve_arrays(host.model, curves, memory);
    host.start_at(fitted.fit.beta);
    std::copy(fitted.fit.value.begin(), fitted.fit.value.end(), host.terms.value);

    reader.prepare();
    for (int curve = 0; curve < static_cast<int>(curves.curves.size); ++curve) {
      reader.read_curve(curve);
      const int points = reader.points();
      traces.push_back({reader.group_of(0) + 1, {arrays.cumhaz, arrays.cumhaz + points}});
    }
    reader.finish_targets();
  }

  [[nodiscard]] double value(int target) const override { return arrays.value[target]; }
  [[nodiscard]] double std_error(int target) const override { return arrays.std_error[target]; }
  [[nodiscard]] std::vector<double> influence(int target) const override;
  [[nodiscard]] double skewness(int target) const override;
  [[nodiscard]] BandTable band(int target, double from, double to) const override;
};

std::vector<double> CoxCurves::influence(int target) const {
  std::vector<double> influence(host.model.layout.rows);
  reader.find_baseline_influence(target, influence.data());
  std::vector<double> gradient(host.model.terms);
  for (int term = 0; term < host.model.terms; ++term)
    gradient[term] = reader.target_gradient(target, term);
  add_influence_through(fitted, gradient, influence);
  return influence;
}

double CoxCurves::skewness(int target) const {
  const Functional& functional = curves.functionals[curves.targets[target].functional];
  const SumArrays<double>& sums = host.sums;
  double second = 0;
  double third = 0;
  for (int point = 0; point <= functional.point; ++point) {
    const int group = traces[functional.curve].group_of(point);
    second += sums.mean_weight[group];
    third += sums.mean_weight[group] * sums.mean_weight[group] / sums.hazard[group];
  }
  return (third + 1.5 * second * second) / (second * std::sqrt(second));
}

BandTable CoxCurves::band(int target, double from, double to) const {
  const int curve = curves.functionals[curves.targets[target].functional].curve;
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
                                     const std::vector<CurveQuery>& queries) {
  if (fitted.model.is_parametric()) return std::make_unique<ParametricFit>(fitted, queries);
  return std::make_unique<CoxCurves>(fitted, queries);
}

CurveArrays<double> allocate_curve_arrays(const Model& model, const Curves& curves,
                                          std::vector<double>& memory) {
  return allocate_arrays(memory, "the curves",
                         [&](Arena& arena) { return curves.take_arrays<double>(model, arena); });
}

}  // namespace riskset::detail
