// The cause-specific Cox model of one competing cause, with the terms of the model of interest.
#pragma once

#include <memory>
#include <vector>

#include "model/fitted_model.hpp"
#include "model/plan_storage.hpp"

namespace riskset::detail {

class CompetingCause {
 public:
  // `cause` is as in Design::cause. `fitted` must outlive it.
  CompetingCause(const FittedModel& fitted, int cause);
  CompetingCause(const CompetingCause&) = delete;
  CompetingCause& operator=(const CompetingCause&) = delete;

  // Each of its rows' place in the model of interest. They differ only among tied times.
  [[nodiscard]] const std::vector<int>& order() const { return order_; }
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const CoxFit& fit() const { return fit_; }

 private:
  std::vector<int> order_;
  LayoutArrays layout_;
  PlanStorage storage_;
  Model model_;
  CoxFit fit_;
};

// One for each other cause that the design has; none for Fine and Gray's model.
std::vector<std::unique_ptr<const CompetingCause>> fit_competing_causes(const FittedModel& fitted);

}  // namespace riskset::detail
