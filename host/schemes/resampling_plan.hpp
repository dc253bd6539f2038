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
  // Of Lifetimes.
  std::vector<int> cell_group;
  std::vector<std::uint8_t> cell_fails;
  std::vector<int> row_stratum;
  std::vector<double> log_cumhaz;
  std::vector<double> bound;
  std::vector<double> uncensored;
  std::vector<double> censoring_time;
  std::vector<double> censoring_cell;
};

// Each refuses the data that its scheme cannot handle.
Tickets case_tickets(const FittedModel& fitted);
Tickets cluster_tickets(const FittedModel& fitted);
Tickets bayes_tickets(const FittedModel& fitted);
Tickets model_tickets(const FittedModel& fitted);
Tickets conditional_tickets(const FittedModel& fitted);
Tickets fixed_tickets(const FittedModel& fitted);
Tickets permutation_tickets(const FittedModel& fitted);

// For a method, named by `who`, that needs independent subjects of equal weight, at risk from the
// start.
void require_plain_subjects(const Design& design, const std::string& who);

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
