// What is read off the parametric model of the original data.
#pragma once

#include "model/host_state.hpp"
#include "targets/curves/curve_fit.hpp"

namespace riskset::detail {

class ParametricFit final : public CurveFit {
 public:
  ParametricFit(const FittedModel& fitted, const std::vector<CurveQuery>& queries);

  [[nodiscard]] double value(int target) const override { return arrays_.value[target]; }
  [[nodiscard]] double std_error(int target) const override;
  [[nodiscard]] std::vector<double> influence(int target) const override;
  [[nodiscard]] BandTable band(int target, double from, double to) const override;
  [[nodiscard]] std::vector<double> gradient(int target) const override;

  struct Parameter {
    double value;
    double own_slope;  // in the model's term for it
  };
  // For a target that is one of the baseline's parameters, at other coefficients.
  [[nodiscard]] Parameter parameter_at(int target, const std::vector<double>& beta) const;

 private:
  const FittedModel& fitted_;
  CurvePlan plan_;
  Curves curves_;
  mutable HostState host_;
  std::vector<double> memory_;
  CurveArrays<double> arrays_;
};

}  // namespace riskset::detail
