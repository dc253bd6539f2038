// A design with its fit: where every command starts.
#pragma once

#include "data/design.hpp"
#include "model/cox_data.hpp"
#include "model/cox_fit.hpp"

namespace riskset::detail {

struct FittedModel {
  Design design;
  CoxData data;
  Model model;
  CoxFit fit;

  FittedModel(Design given, const FitOptions& options)
      : design(std::move(given)),
        data(design, options),
        model(data.model()),
        fit(fit_cox(model, data.sorted(design.cluster))) {}

  // `model` points into `data`.
  FittedModel(const FittedModel&) = delete;
  FittedModel& operator=(const FittedModel&) = delete;
};

}  // namespace riskset::detail
