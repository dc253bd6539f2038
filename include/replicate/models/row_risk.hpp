// The relative risk of a row whose covariates are constant in time.
//
// The product exp(b'z) (1 + c'dose) of dose-response studies is a linear risk times a log-linear
// factor. In b its log has the slope z, and no curvature.
#pragma once

#include "replicate/models/model.hpp"
#include "replicate/models/relative_risk.hpp"

namespace riskset::detail {

// In these, x(column) is a row of the model, and each term is multiplied by coefficient(term).

// The log of the factor; 0 without excess().
template <class Real, class Row, class Coefficient>
RISKSET_INLINE Real log_factor(const Model& model, Row x, Coefficient coefficient,
                               bool with_offset = true) {
  const bool has_offset = with_offset && model.has_excess && model.columns > model.covariates;
  Real sum = has_offset ? Real(x(model.covariates)) : Real(0.0);
  for (int term = 0; term < model.first_excess; ++term) sum += coefficient(term) * x(term);
  return sum;
}

// The rest, of which relative_risk() is a function.
template <class Real, class Row, class Coefficient>
RISKSET_INLINE Real predictor_of(const Model& model, Row x, Coefficient coefficient,
                                 bool with_offset = true) {
  const bool has_offset = with_offset && !model.has_excess && model.columns > model.covariates;
  Real sum = has_offset ? Real(x(model.covariates)) : Real(0.0);
  for (int term = model.first_excess; term < model.covariates; ++term)
    sum += coefficient(term) * x(term);
  return sum;
}

template <class Real, class Row, class Coefficient>
RISKSET_INLINE RelativeRisk<Real> row_risk(const Model& model, Row x, Coefficient coefficient) {
  RelativeRisk<Real> risk = relative_risk(model.power, predictor_of<Real>(model, x, coefficient));
  if (model.has_excess) risk.log += log_factor<Real>(model, x, coefficient);
  return risk;
}

}  // namespace riskset::detail
