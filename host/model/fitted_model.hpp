// A design with its fit: where every command starts.
#pragma once

#include "data/design.hpp"
#include "model/cox_data.hpp"
#include "model/cox_fit.hpp"

namespace riskset::detail {

struct FittedModel {
  Design design;
  CoxData data;
  CurveForm form;
  Model model;
  CoxFit fit;

  // With `like`, it has the same targets as that.
  FittedModel(Design given, const FitOptions& options, const FittedModel* like = nullptr)
      : design(std::move(given)),
        data(design, options, like == nullptr ? nullptr : &like->data),
        form(options.curves.form.value_or(design.terms.empty() ? CurveForm::kProduct
                                                               : CurveForm::kExponential)),
        model(data.model()),
        fit(fit_cox(model, data.sorted(design.cluster))) {}

  // `model` points into `data`.
  FittedModel(const FittedModel&) = delete;
  FittedModel& operator=(const FittedModel&) = delete;
};

}  // namespace riskset::detail
