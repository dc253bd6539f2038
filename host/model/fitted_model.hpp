// A design with its fit: where every command starts.
#pragma once

#include "data/design.hpp"
#include "model/cox_data.hpp"
#include "model/cox_fit.hpp"
#include "model/propensity_fit.hpp"
#include "model/time_weights.hpp"

namespace riskset::detail {

struct FittedModel {
  Design design;
  CoxData data;
  CurveForm form;
  std::optional<BaselineOptions> baseline;
  std::unique_ptr<const PropensityFit> propensity;  // or null
  Model model;
  std::unique_ptr<const TimeWeights> time_weights;  // or null
  CoxFit fit;

  // With `like`, it has the same targets as that. With `kernel`, the baseline's window is the
  // support of one.
  FittedModel(Design given, const FitOptions& options, const FittedModel* like = nullptr,
              bool kernel = false)
      : design(std::move(given)),
        data(design, options, like == nullptr ? nullptr : &like->data),
        form(options.curves.form.value_or(design.terms.empty() ? CurveForm::kProduct
                                                               : CurveForm::kExponential)),
        baseline(options.baseline),
        propensity(design.treatment.exists()
                       ? std::make_unique<const PropensityFit>(design, data, options.propensity)
                       : nullptr),
        model(propensity ? propensity->weighted_model() : data.model()),
        time_weights(kernel ? make_kernel_weights(model)
                            : make_step_weights(
                                  model, options.baseline.value_or(BaselineOptions()).time_weight)),
        fit(fit_cox(model, data.sorted(design.cluster), time_weights.get(), propensity.get())) {}

  [[nodiscard]] Propensity propensity_plan() const {
    return propensity ? propensity->plan() : Propensity();
  }

  // `model` points into `data`.
  FittedModel(const FittedModel&) = delete;
  FittedModel& operator=(const FittedModel&) = delete;
};

// Whether the strata have so few rows each that a row's influence says little of the sampling
// error.
inline bool has_tiny_strata(const FittedModel& fitted) {
  constexpr double kTinyStratum = 15;
  constexpr int kFewestStrata = 5;
  const Model& model = fitted.model;
  double rows = 0;
  for (int row = 0; row < model.layout.rows; ++row) rows += model.copies_of(row);
  return model.layout.strata >= kFewestStrata && rows < kTinyStratum * model.layout.strata;
}

// Adds the influence that each sorted row has on a target by way of the coefficients. `gradient` is
// the target's, in the model's terms.
inline void add_influence_through(const Model& model, const CoxFit& fit,
                                  const std::vector<double>& gradient,
                                  std::vector<double>& influence) {
  for (int term = 0; term < model.terms; ++term) {
    const double* const dfbeta = &fit.influence[flat_index(term, model.layout.rows, 0)];
    for (int row = 0; row < model.layout.rows; ++row)
      influence[row] += gradient[term] / model.unscale[term] * dfbeta[row];
  }
}

inline void add_influence_through(const FittedModel& fitted, const std::vector<double>& gradient,
                                  std::vector<double>& influence) {
  add_influence_through(fitted.model, fitted.fit, gradient, influence);
}

}  // namespace riskset::detail
