// The intervals of the mean curves' targets that are made from their sides' estimates and errors.
#pragma once

#include "advice/circumstances.hpp"
#include "advice/interval_family.hpp"
#include "targets/mean_curves/mean_targets.hpp"

namespace riskset::detail {

// `target` counts within the MeanTargets. A family is empty if its method does not apply.
class MeanMethods {
 public:
  MeanMethods(const FittedModel& fitted, const MeanTargets& targets,
              const Circumstances& circumstances);

  // Without the bias from ties.
  [[nodiscard]] double untied_value(int target) const;
  // A rough size, in standard errors, of what that leaves out of cause-specific models with terms.
  [[nodiscard]] double hidden_tie_bias(int target) const;

  [[nodiscard]] bool is_step_quantile(int target) const {
    return fit_.is_step_quantile(sides_of(target).first);
  }

  // Of a single curve: gamma limits, or for a step quantile the inverted ones.
  [[nodiscard]] IntervalFamily limits(int target) const;
  // Of a difference or a ratio, from those.
  [[nodiscard]] IntervalFamily mover(int target) const;
  // Of a difference, with all three errors multiplied by `inflation`.
  [[nodiscard]] IntervalFamily joint(int target, double inflation, double freedom) const;

 private:
  [[nodiscard]] const MeanTarget& sides_of(int target) const {
    return targets_.queries().targets[target];
  }
  [[nodiscard]] IntervalFamily limits_of(int functional) const;

  const MeanTargets& targets_;
  const MeanFit& fit_;
  const Units& units_;
  std::vector<double> untied_;  // of each functional; empty without ties
  double coarseness_ = 0;
};

}  // namespace riskset::detail
