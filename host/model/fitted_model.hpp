// A design with its fit: where every command starts.
#pragma once

#include "data/design.hpp"
#include "model/cox_data.hpp"
#include "model/cox_fit.hpp"
#include "model/time_weights.hpp"

namespace riskset::detail {

struct FittedModel {
  Design design;
  CoxData data;
  CurveForm form;
  std::optional<BaselineOptions> baseline;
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
        model(data.model()),
        time_weights(kernel ? make_kernel_weights(model)
                            : make_step_weights(
                                  model, options.baseline.value_or(BaselineOptions()).time_weight)),
        fit(fit_cox(model, data.sorted(design.cluster), time_weights.get())) {}

  // `model` points into `data`.
  FittedModel(const FittedModel&) = delete;
  FittedModel& operator=(const FittedModel&) = delete;
};

// Adds the influence that each sorted row has on a target by way of the coefficients. `gradient` is
// the target's, in the model's terms.
inline void add_influence_through(const FittedModel& fitted, const std::vector<double>& gradient,
                                  std::vector<double>& influence) {
  const Model& model = fitted.model;
  for (int term = 0; term < model.terms; ++term) {
    const double* const dfbeta = &fitted.fit.influence[flat_index(term, model.layout.rows, 0)];
    for (int row = 0; row < model.layout.rows; ++row)
      influence[row] += gradient[term] / model.unscale[term] * dfbeta[row];
  }
}

}  // namespace riskset::detail
