#include "targets/curves/curve_tracer.hpp"

#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "model/tied_censoring.hpp"
#include "replicate/targets/curves/cox_reader.hpp"
#include "targets/curves/curve_fit.hpp"

namespace riskset::detail {

struct CurveTracer::State {
  CurvePlan plan;
  Curves curves;
  HostState host;
  std::vector<double> memory;
  CurveArrays<double> arrays;
  CurveReader<HostProblem> reader;
  std::vector<double> inflation;  // of each group's jump, for those censored at its time; or empty
  std::vector<double> log_risks;  // of each row, once they are needed
  std::map<int, std::vector<CurvePoint>> traced;

  State(const FittedModel& fitted, const std::vector<CurveQuery>& queries,
        const std::vector<double>& beta, bool as_reported)
      : plan(fitted, queries, false),
        curves(plan.view()),
        host(fitted.model),
        arrays(allocate_curve_arrays(host.model, curves, memory)),
        reader(host.problem, curves, arrays, code_of<double>(fitted.fit.ending)) {
    if (!as_reported) {
      curves.shape = CurveShape::kExponential;
      host.model.efron = true;
    }
    host.start_at(beta);
    std::copy(fitted.fit.value.begin(), fitted.fit.value.end(), host.terms.value);
    reader.prepare();
    if (!as_reported) inflation = tied_censoring_inflation(host, leaving_weights(fitted));
  }

  [[nodiscard]] double log_risk(const double* x) const {
    return risk_of(host.model, host.terms.beta, x).log;
  }
};

CurveTracer::CurveTracer(const FittedModel& fitted, const std::vector<CurveQuery>& queries)
    : state_(std::make_unique<State>(fitted, queries, fitted.fit.beta, true)) {}
CurveTracer::CurveTracer(const FittedModel& fitted, const std::vector<CurveQuery>& queries,
                         const std::vector<double>& beta)
    : state_(std::make_unique<State>(fitted, queries, beta, false)) {}
CurveTracer::~CurveTracer() = default;

const std::vector<CurvePoint>& CurveTracer::points(int curve) {
  const auto [found, is_new] = state_->traced.try_emplace(curve);
  if (!is_new) return found->second;
  const CurveArrays<double>& arrays = state_->arrays;
  const Model& model = state_->host.model;
  state_->reader.read_curve(curve);
  double largest_jump = 0;
  double added = 0;
  for (int point = 0; point < state_->reader.points(); ++point) {
    const int group = state_->reader.group_of(point);
    const SumArrays<double>& sums = state_->host.sums;
    largest_jump =
        std::max(largest_jump, arrays.scale[point] * sums.mean_weight[group] / sums.hazard[group]);
    if (!state_->inflation.empty())
      added += state_->inflation[group] * arrays.scale[point] * sums.hazard[group];
    const double by_coefficients = covariance_form(state_->host.problem, [&](int term) {
      return arrays.gradient[flat_index(term, model.layout.groups, point)];
    });
    const double variance = arrays.variance[point] + by_coefficients;
    found->second.push_back(
        {model.layout.group_time[group], arrays.neg_log_survival[point] + added,
         arrays.cumhaz[point] + added,
         uses_greenwood(model, state_->curves) ? arrays.neg_log_survival_variance[point] : variance,
         variance, by_coefficients, largest_jump});
  }
  return found->second;
}

// Each row at risk would add its own weight over the total risk, and fails in proportion to its
// own.
double CurveTracer::next_jump(int curve, double time) const {
  const Model& model = state_->host.model;
  const int stratum = state_->curves.curves[curve].stratum;
  std::vector<double>& of_row = state_->log_risks;
  for (auto row = static_cast<int>(of_row.size()); row < model.layout.rows; ++row)
    of_row.push_back(state_->log_risk(model.x.data + flat_index(row, model.columns, 0)));
  // The sums are in units of the largest risk so far, which can overflow a double.
  double log_unit = std::numeric_limits<double>::lowest();
  double risks = 0;
  double squared_weights = 0;
  for (int row = model.layout.stratum_begin[stratum];
       row < model.layout.stratum_begin[stratum + 1] && model.stop[row] >= time; ++row) {
    const bool has_failed = model.stop[row] == time && model.layout.row_group[row] >= 0;
    if (has_failed || (!model.start.empty() && model.start[row] > time)) continue;
    const double weight = model.weights.empty() ? 1 : model.weights[row];
    if (of_row[row] > log_unit) {
      const double shrink = std::exp(std::exchange(log_unit, of_row[row]) - of_row[row]);
      risks *= shrink;
      squared_weights *= shrink;
    }
    const double risk = model.copies_of(row) * std::exp(of_row[row] - log_unit);
    risks += risk * weight;
    squared_weights += risk * weight * weight;
  }
  const double profile = std::exp(
      state_->log_risk(state_->curves.profiles.data + flat_index(curve, model.columns, 0)) -
      log_unit);
  return risks > 0 ? squared_weights / risks * (profile / risks) : kInfinity;
}

}  // namespace riskset::detail
