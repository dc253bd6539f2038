#include "targets/curves/parametric_fit.hpp"

#include <cmath>

#include "replicate/targets/curves/parametric_reader.hpp"

namespace riskset::detail {

ParametricFit::ParametricFit(const FittedModel& fitted, const std::vector<CurveQuery>& queries)
    : fitted_(fitted),
      plan_(fitted, queries, false),
      curves_(plan_.view()),
      host_(fitted.model, fitted.time_weights.get()),
      arrays_(allocate_curve_arrays(fitted.model, curves_, memory_)) {
  host_.start_at(fitted.fit.beta);
  std::copy(fitted.fit.value.begin(), fitted.fit.value.end(), host_.terms.value);
  std::copy(fitted.fit.role.begin(), fitted.fit.role.end(), host_.terms.role);
  const ParametricReader reader(host_.problem, curves_, arrays_,
                                code_of<double>(fitted.fit.ending));
  reader.read_all(false, {});
}

std::vector<double> ParametricFit::gradient(int target) const {
  const int terms = fitted_.model.terms;
  const auto [first, second] = curves_.targets[target];
  std::vector<double> found(terms);
  for (int term = 0; term < terms; ++term) {
    found[term] = arrays_.functional_gradient[flat_index(first, terms, term)] -
                  (second < 0 ? 0 : arrays_.functional_gradient[flat_index(second, terms, term)]);
  }
  return found;
}

// From the fit's covariance, which with weights over time is not the inverse of the information.
double ParametricFit::std_error(int target) const {
  if (std::isnan(arrays_.std_error[target])) return kMissing;
  const std::vector<double> slopes = gradient(target);
  const int terms = fitted_.model.terms;
  double variance = 0;
  for (int i = 0; i < terms; ++i) {
    for (int j = 0; j < terms; ++j)
      variance += slopes[i] * fitted_.fit.covariance[flat_index(i, terms, j)] * slopes[j];
  }
  return std::sqrt(variance);
}

std::vector<double> ParametricFit::influence(int target) const {
  std::vector<double> found(fitted_.model.layout.rows);
  add_influence_through(fitted_, gradient(target), found);
  return found;
}

// The curve is smooth, so a grid serves, with the times at which it is reported.
BandTable ParametricFit::band(int target, double from, double to) const {
  constexpr int kSteps = 32;
  const Functional& own = curves_.functionals[curves_.targets[target].functional];
  BandTable table;
  for (int step = 0; step <= kSteps && from <= to; ++step)
    table.times.push_back(std::lerp(from, to, 1.0 * step / kSteps));
  const Curve& curve = curves_.curves[own.curve];
  for (int k = curve.functionals_begin; k < curve.functionals_end; ++k) {
    const Functional& functional = curves_.functionals[k];
    if (functional.kind == FunctionalKind::kSurvival && functional.at <= to)
      table.times.push_back(functional.at);
  }
  std::sort(table.times.begin(), table.times.end());
  table.times.erase(std::unique(table.times.begin(), table.times.end()), table.times.end());
  std::erase_if(table.times, [](double time) { return time <= 0; });
  host_.start_at(fitted_.fit.beta);
  const ParametricReader reader(host_.problem, curves_, arrays_, 0.0);
  std::vector<double> unused(fitted_.model.terms);
  for (const double time : table.times)
    table.centre.push_back(std::exp(reader.read_log_cumhaz(own, time, unused.data())));
  return table;
}

ParametricFit::Parameter ParametricFit::parameter_at(int target,
                                                     const std::vector<double>& beta) const {
  const Functional& functional = curves_.functionals[curves_.targets[target].functional];
  std::vector<double> slopes(fitted_.model.terms);
  host_.start_at(beta);
  const double found = ParametricReader(host_.problem, curves_, arrays_, 0.0)
                           .read_parameter(functional, slopes.data());
  return {found, slopes[fitted_.model.covariates + functional.point]};
}

}  // namespace riskset::detail
