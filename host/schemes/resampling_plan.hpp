// Builds the Plan of a scheme, and owns its arrays.
#pragma once

#include <span>
#include <vector>

#include "model/fitted_model.hpp"
#include "replicate/plan.hpp"
#include "schemes/guides.hpp"

namespace riskset::detail {

struct PlanRequest {
  Scheme scheme = Scheme::kCase;
  Statistic statistic = Statistic::kEstimate;
  bool keep_scores = false;
  std::uint64_t seed = 1;
  std::span<const double> at{};  // the coefficients that are drawn from; by default the fitted
  // For a parametric model.
  Censoring censoring = Censoring::kKaplanMeier;
  Covariates covariates = Covariates::kFixed;
  bool robust = false;     // as Plan::robust, for any model
  bool copies_tie = true;  // as Draw::copies_tie
  // How many times each cluster stands in the data, for an inner bootstrap; by default once.
  std::span<const int> cluster_draws{};
};

// The arrays of a Draw.
struct Tickets {
  std::vector<int> pool_begin;
  std::vector<int> pool_size;
  std::vector<int> row_begin;
  std::vector<int> row_end;
  std::vector<double> log_risk;
  std::vector<Binary<double>> pace;
  std::vector<float> rough_pace;
  std::vector<double> trends;
  std::vector<double> timed_risks;
  bool clustered = false;
  std::vector<int> row_stratum;
  // Of Lifetimes.
  std::vector<int> cell_group;
  std::vector<std::uint8_t> cell_fails;
  std::vector<double> log_cumhaz;
  std::vector<double> bound;
  std::vector<double> uncensored;
  std::vector<double> censoring_time;
  std::vector<double> censoring_cell;
};

// Each refuses the data that its scheme cannot handle.
Tickets case_tickets(const FittedModel& fitted);
Tickets cluster_tickets(const FittedModel& fitted);
Tickets cluster_tickets(const FittedModel& fitted, std::span<const int> draws);
Tickets bayes_tickets(const FittedModel& fitted);
Tickets model_tickets(const FittedModel& fitted);
Tickets conditional_tickets(const FittedModel& fitted);
Tickets fixed_tickets(const FittedModel& fitted);
Tickets permutation_tickets(const FittedModel& fitted);
Tickets parametric_tickets(const FittedModel& fitted, const PlanRequest& request);

// Those of Lifetimes::log_cumhaz.
std::vector<double> log_cumulative_hazards(const FittedModel& fitted,
                                           const std::vector<double>& beta);

// Whether they are independent, of equal weight, and at risk from the start.
bool has_plain_subjects(const Design& design);
// For a method, named by `who`, that needs them so. `others` are further methods that can do
// without, to be named in the error.
void require_plain_subjects(const Design& design, const std::string& who,
                            const std::string& others = "");

bool can_permute_at(const Model& model, const std::vector<double>& beta);

// Of each sorted row, for covariates that are constant in time.
std::vector<double> log_risks_at(const Model& model, const std::vector<double>& beta);

// Whether no log risk, at any failure time, is further than `bound` from 0.
bool has_log_risks_within(const Model& model, const std::vector<double>& beta, double bound);

class ResamplingPlan {
 public:
  // `fitted` must outlive it.
  ResamplingPlan(const FittedModel& fitted, const PlanRequest& request);
  ResamplingPlan(const ResamplingPlan&) = delete;
  ResamplingPlan& operator=(const ResamplingPlan&) = delete;

  [[nodiscard]] const Plan& plan() const { return plan_; }

 private:
  void list_clusters(const std::vector<int>& cluster);

  Tickets tickets_;
  GuideArrays hazard_guides_;
  GuideArrays censoring_guides_;
  std::vector<double> fitted_;
  std::vector<int> cluster_begin_;
  std::vector<int> cluster_rows_;
  Plan plan_;
};

}  // namespace riskset::detail
