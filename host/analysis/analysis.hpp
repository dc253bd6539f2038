// A fitted model with all its targets, in the order of the result's estimates.
#pragma once

#include <cmath>
#include <optional>
#include <string>

#include "targets/derived_targets.hpp"

namespace riskset::detail {

// As build_design(), but it also refuses the options that cannot be met.
Design checked_design(const Table& table, std::string_view formula, const FitOptions& options,
                      const DesignExtras& extras = {});

// Both give the model-based standard error and the robust one.
Estimate estimate_of(const FittedModel& fitted, const NamedTarget& target);
// `targets` is a FittedTargets or a CurveFit.
template <class Targets>
Estimate estimate_of(const FittedModel& fitted, const Targets& targets, int target,
                     const Target& name) {
  Estimate estimate{name, targets.value(target), targets.std_error(target)};
  if (std::isnan(estimate.std_error)) return estimate;
  estimate.robust_std_error = sandwich_error(
      fitted.model, fitted.data.sorted(fitted.design.cluster), targets.influence(target).data());
  return estimate;
}

class Analysis {
 public:
  Analysis(Design checked, const FitOptions& given, bool band = false);

  // The model, an estimate for each target, and the warnings so far.
  [[nodiscard]] Result describe(std::string command) const;

  // The estimates of the coefficients and contrasts come first, and then the derived ones.
  [[nodiscard]] std::size_t linear_targets() const { return fitted.data.targets().size(); }
  [[nodiscard]] Scale scale_of(std::size_t estimate) const;
  // The estimates of the coefficients and of the baseline's parameters that have standard errors.
  [[nodiscard]] std::vector<int> parameters(const Result& result) const;
  // In the model's terms; empty for what depends on more than those, as a Cox model's curves do.
  [[nodiscard]] std::vector<double> gradient_of(std::size_t estimate) const;
  // The influence of each sorted row.
  [[nodiscard]] std::vector<double> influence_on(std::size_t estimate) const;

  // What is asked of the curves, one query for each of the first derived targets.
  [[nodiscard]] const std::vector<CurveQuery>& queries() const {
    return derived.curves().queries();
  }
  // Null unless the estimate is one of those.
  [[nodiscard]] const CurveQuery* query_of(std::size_t estimate) const {
    const bool on_curves =
        estimate >= linear_targets() && estimate < linear_targets() + queries().size();
    return on_curves ? &queries()[estimate - linear_targets()] : nullptr;
  }
  // Its number among derived.means(), or -1.
  [[nodiscard]] int mean_target_of(std::size_t estimate) const;
  // The one that replicates have by default. It is Estimate::std_error, unless the weights are
  // estimated, when that is from the influence values.
  [[nodiscard]] double model_error_of(std::size_t estimate) const;

  // The estimate that asks of one curve what `like` asks of its own, or -1 if there is none.
  [[nodiscard]] int matching_estimate(int curve, const CurveQuery& like) const;

  const FitOptions options;
  const FittedModel fitted;
  const DerivedTargets derived;

 private:
  [[nodiscard]] DerivedTargets::Member derived_at(std::size_t estimate) const {
    return derived.at(static_cast<int>(estimate - linear_targets()));
  }
};

}  // namespace riskset::detail
