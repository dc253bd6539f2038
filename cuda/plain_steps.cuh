// The Newton step that follows each evaluation of the small and the quick kernel: in single
// precision while the steps bring it nearer, and then in double.
#pragma once

#include <cuda_runtime.h>

#include "kernels.hpp"
#include "newton_progress.hpp"
#include "replicate/models/cox/running_means.hpp"
#include "replicate/targets/statistic.hpp"

namespace riskset::detail {

// The team has for_each() and for_each_pair(). Each member keeps its own copy of the progress.
template <class Team>
class NewtonSteps {
 public:
  __device__ NewtonSteps(const Plan& plan, const TermArrays<double>& terms,
                         NewtonProgress& progress)
      : plan_(plan), terms_(terms), problem_{{}, plan.model, terms}, progress_(progress) {}

  // The score at the fit is needed in full precision.
  __device__ void start() {
    const bool singles = takes_single_steps(plan_);
    const bool keeps_score = !plan_.covariance.empty();
    progress_ = {.single = singles && !keeps_score,
                 .fresh = !(singles && keeps_score),
                 .double_steps = singles ? -1 : 0};
    Team::for_each(plan_.model.targets, [&](int target) {
      if (target < plan_.model.terms) move_to(target, plan_.fitted[target]);
      terms_.role[target] = kFree;
      terms_.last_variance[target] = kMissing;
    });
  }

  // change(term) is nearly Newton's first step.
  template <class Change>
  __device__ void take_first_step(Change change) {
    progress_ = {.single = true, .steps = 1, .double_steps = -1};
    Team::for_each(plan_.model.terms,
                   [&](int term) { move_to(term, plan_.fitted[term] + change(term)); });
  }

  // Call it with the score filled in, and the information if progress.fresh. Returns whether the
  // statistic has been found; or under Firth's penalty the plain estimate, which is a near start.
  __device__ bool advance() {
    // What is at all doubtful is left to the general kernel.
    constexpr double kMargin = 1e3;
    Team::for_each(progress_.fresh ? plan_.model.terms : 0, [&](int j) {
      terms_.noise_scale[j] =
          kMargin * noise_scale_of(plan_.model, terms_.information[packed(j, j)]);
    });
    if (progress_.steps++ == 0 && !plan_.covariance.empty()) keep_fitted_score(problem_, plan_);
    // That score has been multiplied by the fit's covariance, which makes it a step.
    if (!progress_.single && !progress_.fresh) {
      take_first_step([&](int term) { return terms_.fitted_score[term]; });
      return false;
    }
    if (plan_.statistic == Statistic::kStudentizedScore) {
      progress_.ended = true;
      return ends_as(studentize_score(problem_, false, plan_.joint), Ending::kConverged);
    }
    if (progress_.double_steps >= 0) return step_in_double();
    step_in_single();
    progress_.ended = plan_.model.firth && !progress_.single;
    return progress_.ended;
  }

  __device__ void store(const ReplicateTable& table, std::int64_t in_run) const {
    if (plan_.model.firth) {
      Team::for_each(plan_.model.terms, [&](int term) {
        table.value[table.place(term, in_run)] = terms_.beta[term];
        if (term == 0) table.ending[in_run - table.first] = kStarted;
      });
      return;
    }
    Team::for_each(statistic_columns(plan_), [&](int target) {
      const std::int64_t place = table.place(target, in_run);
      table.value[place] = terms_.value[target];
      table.std_error[place] = terms_.std_error[target];
      if (table.score != nullptr && target < plan_.model.targets)
        table.score[place] = terms_.fitted_score[target];
      if (target == 0) table.ending[in_run - table.first] = Ending::kConverged;
    });
  }

 private:
  struct StepProblem {
    using Real = double;

    Team team;
    const Model& model;
    const TermArrays<double>& terms;
  };

  // A step must be added to the very point that was evaluated.
  __device__ void move_to(int term, double beta) const {
    terms_.beta[term] = progress_.single ? static_cast<float>(beta) : beta;
  }

  // If the single-precision steps do not converge, the double steps start again from the fit.
  __device__ void step_in_single() {
    if (progress_.fresh) sweep_information(problem_);
    find_direction(problem_);
    const StepSummary<double> summary = summarize_step(problem_);
    const bool near = (is_near_enough(summary.reach, progress_.last_reach, progress_.fresh) &&
                       summary.decrement < kInfinity) ||
                      has_stalled_nearby(summary.decrement, progress_.last_decrement);
    const bool lost =
        summary.unswept > 0.5 || !(near || (summary.decrement < progress_.last_decrement &&
                                            progress_.steps < kMostSingleSteps));
    progress_.single = !near && !lost;
    Team::for_each(plan_.model.terms, [&](int term) {
      move_to(term, lost ? plan_.fitted[term] : terms_.beta[term] + step_of(problem_, term));
    });
    progress_.fresh = !progress_.single || wants_information(plan_.model, progress_.steps - 1);
    progress_.double_steps = progress_.single ? -1 : 0;
    progress_.last_decrement = progress_.single ? summary.decrement : kInfinity;
    progress_.last_reach = summary.reach;
  }

  __device__ bool step_in_double() {
    PlainSteps<double> steps{has_moderate_risks(plan_, terms_.beta), false,
                             progress_.last_decrement};
    take_plain_step(problem_, steps);
    progress_.last_decrement = steps.last_decrement;
    progress_.ended = !steps.active || ++progress_.double_steps == kMostQuickSteps;
    if (!steps.settled) return false;
    report_plain_steps(problem_);
    snap_to_fitted(problem_, plan_);
    return true;
  }

  const Plan& plan_;
  const TermArrays<double>& terms_;
  StepProblem problem_;
  NewtonProgress& progress_;
};

}  // namespace riskset::detail
