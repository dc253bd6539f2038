// A fitted model with its curves, and the targets of both in the order of the result's estimates.
#pragma once

#include <optional>
#include <string>

#include "inference/scale.hpp"
#include "model/curve_fit.hpp"

namespace riskset::detail {

// As build_design(), having refused the options that cannot be met.
Design checked_design(const Table& table, std::string_view formula, const FitOptions& options,
                      const DesignExtras& extras = {});

// Each with its model-based and its robust error.
Estimate estimate_of(const FittedModel& fitted, const NamedTarget& target);
Estimate estimate_of(const FittedModel& fitted, const CurveFit& curves, int target,
                     const Target& name);

class Analysis {
 public:
  Analysis(Design checked, const FitOptions& given, bool band = false);

  // The model, an estimate for each target, and the warnings so far.
  [[nodiscard]] Result describe(std::string command) const;

  // The estimates of the coefficients and contrasts come first, and then one for each spec: the
  // baseline's parameters, and what is read off curves.
  [[nodiscard]] std::size_t linear_targets() const { return fitted.data.targets().size(); }
  [[nodiscard]] Scale scale_of(std::size_t estimate) const;
  // Those of the coefficients and of the baseline's parameters, if they have standard errors.
  [[nodiscard]] std::vector<int> parameters(const Result& result) const;
  // In the model's terms; empty for what is read off a Cox model's curves.
  [[nodiscard]] std::vector<double> gradient_of(std::size_t estimate) const;
  // Of each sorted row.
  [[nodiscard]] std::vector<double> influence_on(std::size_t estimate) const;

  // The estimate that reads one curve as `like` reads its own, or -1 if there is none.
  [[nodiscard]] int estimate_reading(int curve, const CurveSpec& like) const;
  // Null for a coefficient or a contrast.
  [[nodiscard]] const CurveSpec* spec_of(std::size_t estimate) const {
    return estimate < linear_targets() ? nullptr : &specs[estimate - linear_targets()];
  }

  const FitOptions options;
  const FittedModel fitted;
  const std::vector<CurveSpec> specs;
  const std::unique_ptr<const CurveFit> curves;  // if there are specs
};

}  // namespace riskset::detail
