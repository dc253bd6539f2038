// Builds the Plan of a scheme, and owns its arrays.
#pragma once

#include <vector>

#include "model/fitted_model.hpp"
#include "replicate/plan.hpp"

namespace riskset::detail {

struct PlanRequest {
  Scheme scheme = Scheme::kCase;
  Statistic statistic = Statistic::kEstimate;
  bool keep_scores = false;
  std::uint64_t seed = 1;
};

// The arrays of a Draw.
struct Tickets {
  std::vector<int> pool_begin;
  std::vector<int> pool_size;
  std::vector<int> row_begin;
  std::vector<int> row_end;
  std::vector<double> log_risk;
  bool clustered = false;
};

// Each refuses the data that its scheme cannot handle.
Tickets case_tickets(const FittedModel& fitted);
Tickets cluster_tickets(const FittedModel& fitted);
Tickets bayes_tickets(const FittedModel& fitted);
Tickets permutation_tickets(const FittedModel& fitted);

// The linear predictor of each sorted row, at the fit.
std::vector<double> fitted_log_risks(const FittedModel& fitted);

class ResamplingPlan {
 public:
  // `fitted` must outlive it.
  ResamplingPlan(const FittedModel& fitted, const PlanRequest& request);
  ResamplingPlan(const ResamplingPlan&) = delete;
  ResamplingPlan& operator=(const ResamplingPlan&) = delete;

  [[nodiscard]] const Plan& plan() const { return plan_; }

 private:
  Tickets tickets_;
  std::vector<double> fitted_;
  Plan plan_;
};

}  // namespace riskset::detail
