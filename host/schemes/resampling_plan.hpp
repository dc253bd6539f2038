// Builds the Plan of a scheme, and owns its arrays.
#pragma once

#include <vector>

#include "model/fitted_model.hpp"
#include "replicate/plan/plan.hpp"
#include "schemes/draws.hpp"

namespace riskset::detail {

// Whether some row enters after another has ended.
bool has_delayed_entry(const Design& design);
// A parametric likelihood sees any entry after time 0.
bool enters_after_zero(const Model& model);

// Whether the subjects are independent, of equal weight, and at risk from the start.
bool has_plain_subjects(const Design& design);
// Throws InputError unless they are. `who` names the method that needs them so, and `others` the
// further methods that can do without.
void require_plain_subjects(const Design& design, const std::string& who,
                            const std::string& others = "", bool allows_entry = false);

// False if tt() puts the log risks so far apart that the weighted permutation would overflow.
bool can_permute_at(const Model& model, const std::vector<double>& beta);

// The log risk of each sorted row, for covariates that are constant in time.
std::vector<double> log_risks_at(const Model& model, const std::vector<double>& beta);

// Whether no log risk, at any failure time, is further than `bound` from 0.
bool has_log_risks_within(const Model& model, const std::vector<double>& beta, double bound);

// For a design that estimates_weights() or adjusts_curves(). Throws InputError unless the scheme
// does.
void require_resampled_rows(const Design& design, Scheme scheme);

class ResamplingPlan {
 public:
  // `fitted` must outlive it.
  ResamplingPlan(const FittedModel& fitted, const PlanOptions& options);
  ResamplingPlan(const ResamplingPlan&) = delete;
  ResamplingPlan& operator=(const ResamplingPlan&) = delete;

  [[nodiscard]] const Plan& plan() const { return plan_; }
  // Whether lifetimes come from another model, some of whose estimates are infinite.
  [[nodiscard]] bool draws_from_limit() const { return draws_from_limit_; }

 private:
  PlanStorage storage_;
  Plan plan_;
  bool draws_from_limit_ = false;
};

}  // namespace riskset::detail
