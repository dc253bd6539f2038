// A plan is all that a back end needs. Replicate b is a pure function of the plan and b.
//
// It is made of views, and owns no memory. The model, the draw and each type of target define
// their own parts, in their own folders.
#pragma once

#include <cstdint>
#include <type_traits>

#include "replicate/draws/tables.hpp"
#include "replicate/models/clusters.hpp"
#include "replicate/models/workspace.hpp"
#include "replicate/plan/replicate_table.hpp"
#include "replicate/targets/types.hpp"
#include "replicate/weights/propensity.hpp"

namespace riskset::detail {

// What each replicate gives for the coefficients and contrasts.
enum class Statistic : std::uint8_t {
  kEstimate,
  kStudentizedScore,  // at `fitted`; with joint terms, their quadratic form follows the targets
  kSignedRoot,        // of the likelihood ratio for term `tested` at its `fitted` value
  kScorePair,  // the score at `fitted`; and at each `constrained`, it and the log-likelihood's fall
};

struct Plan {
  Model model;
  Draw draw;
  DerivedPlans derived;
  Statistic statistic = Statistic::kEstimate;
  // `fitted` is a finite maximum; under Firth's penalty, one where no leverage is above
  // kMildLeverage.
  bool warm_start = true;
  bool moderate_risks = true;  // at `fitted`, no linear predictor is near kModerateLogRisk

  View<double> fitted;  // the coefficients and contrasts that histories are drawn from
  // Targets by terms, at the fit. Given only when the replicates' scores are to be kept.
  View<double> covariance;
  // As CoxFit::influence, or empty. No kernel reads it as it is, so for_each_array() leaves it out.
  View<double> influence;

  // For Statistic::kStudentizedScore.
  ScoreVariance variance = ScoreVariance::kPredictable;
  View<std::uint8_t> joint;  // for each term, whether it is one of a joint region's; or empty
  // For the statistics of a likelihood-ratio test: its term, and the fit under the null. Several
  // tests can share a kScorePair, whose fits then follow one another.
  int tested = 0;
  int tested_terms = 1;  // from `tested` on; the root of several has the sign of the first
  View<double> constrained;
  bool root_alone = false;  // of a signed root's replicate nothing else will be read

  // Some pass of the run has a band. All its passes are solved alike, so that they change no bit.
  bool run_has_band = false;

  bool robust = false;  // whether the standard errors are the sandwich's
  Clusters clusters;
  Propensity propensity{};
};

static_assert(std::is_trivially_copyable_v<Plan>);

RISKSET_INLINE bool tests_term(const Plan& plan, int term) {
  return term >= plan.tested && term < plan.tested + plan.tested_terms;
}

RISKSET_INLINE int constrained_fits(const Plan& plan) {
  return static_cast<int>(plan.constrained.size) / plan.model.terms;
}

// Where a kScorePair has its values for one of those.
RISKSET_INLINE int first_column_of_fit(const Plan& plan, int fit) {
  return plan.model.terms + fit * (plan.model.terms + 1);
}

// The first columns of a ReplicateTable, which hold the plan's statistic.
RISKSET_INLINE int statistic_columns(const Plan& plan) {
  if (plan.statistic == Statistic::kScorePair)
    return first_column_of_fit(plan, constrained_fits(plan));
  return plan.model.targets + (plan.joint.empty() ? 0 : 1);
}

// All its columns: those of the statistic, and then those of each type of target.
RISKSET_INLINE int table_columns(const Plan& plan) {
  return statistic_columns(plan) + plan.derived.columns();
}

RISKSET_INLINE bool needs_sandwich(const Plan& plan) {
  return plan.statistic == Statistic::kStudentizedScore &&
         needs_sandwich(plan.model, plan.variance);
}

RISKSET_INLINE bool keeps_meat(const Plan& plan) { return plan.robust || needs_sandwich(plan); }

// Visits every array of a plan, so that a back end can move them to its own memory. An array of
// Models has arrays of its own.
template <class Visit>
void for_each_array(Plan& plan, Visit visit) {
  plan.model.for_each_array(visit);
  plan.draw.for_each_array(visit);
  plan.derived.for_each_array(visit);
  visit_each(visit, plan.fitted, plan.covariance, plan.joint, plan.constrained);
  plan.clusters.for_each_array(visit);
  plan.propensity.for_each_array(visit);
}

// A plan, and the number of its first replicate. The jobs of one run have the same targets.
struct Job {
  Plan plan;
  std::int64_t first = 0;
  // If a batch has jobs of many sizes: the rows that a back end is to tune itself for, so that no
  // bit depends on which jobs share a batch.
  int usual_rows = 0;
};

// A run's table holds job after job. This is the same table, as one job numbers it.
RISKSET_INLINE ReplicateTable table_of_job(ReplicateTable table, const Job& job,
                                           std::int64_t start) {
  table.first = job.first - start;
  return table;
}

}  // namespace riskset::detail
