// One warp takes a Newton step after each of the quick kernel's evaluations: in single precision
// while they bring it nearer, and then in double.
#pragma once

#include <cuda_runtime.h>

#include "general/block_team.cuh"
#include "quick/arrays.hpp"
#include "replicate/targets/statistic.hpp"

namespace riskset::detail {

// The first warp of a block, with the loops that the steps need.
struct WarpTeam {
  static __device__ void sync() { __syncwarp(); }

  template <class Body>
  static __device__ void for_each(int count, Body body) {
    ThreadShare{static_cast<int>(threadIdx.x), kWarpThreads}.for_each(count, body);
    sync();
  }

  template <class Body>
  static __device__ void for_each_pair(int count, Body body) {
    ThreadShare{static_cast<int>(threadIdx.x), kWarpThreads}.for_each_pair(count, body);
    sync();
  }
};

class SegmentSteps {
 public:
  __device__ SegmentSteps(const Plan& plan, const SegmentArrays& arrays)
      : plan_(plan),
        arrays_(arrays),
        terms_(arrays.terms),
        problem_{{}, plan.model, arrays.terms} {}

  // The score at the fit is needed in full precision.
  __device__ void start() {
    const bool singles = takes_single_steps(plan_);
    progress_ = {singles && plan_.covariance.empty(), false, 0, singles ? -1 : 0, kInfinity};
    WarpTeam::for_each(plan_.model.targets, [&](int target) {
      if (target < plan_.model.terms) terms_.beta[target] = plan_.fitted[target];
      terms_.role[target] = kFree;
      terms_.last_variance[target] = kMissing;
    });
    keep_progress();
  }

  // total(entry) is that of SegmentArrays::partial. Returns whether the statistic has been found.
  template <class Total>
  __device__ bool advance(Total total) {
    const int count = plan_.model.terms;
    progress_ = *arrays_.progress;
    WarpTeam::for_each(partial_sums(plan_.model), [&](int entry) {
      (entry < count ? terms_.score[entry] : terms_.information[entry - count]) = total(entry);
    });
    // What is at all doubtful is left to the general kernel.
    constexpr double kMargin = 1e3;
    WarpTeam::for_each(count, [&](int j) {
      terms_.noise_scale[j] =
          kMargin * noise_scale_of(plan_.model, terms_.information[packed(j, j)]);
    });
    if (progress_.evaluations++ == 0 && !plan_.covariance.empty())
      keep_fitted_score(problem_, plan_);
    bool found = false;
    if (plan_.statistic == Statistic::kStudentizedScore) {
      found = ends_as(studentize_score(problem_, false, plan_.joint), Ending::kConverged);
      progress_.ended = true;
    } else if (progress_.double_steps < 0) {
      step_in_single();
    } else {
      found = step_in_double();
    }
    keep_progress();
    return found;
  }

 private:
  struct WarpProblem {
    using Real = double;

    WarpTeam team;
    const Model& model;
    const TermArrays<double>& terms;
  };

  // If the single-precision steps do not converge, the double steps start again from the fit.
  __device__ void step_in_single() {
    sweep_information(problem_);
    find_direction(problem_);
    const StepSummary<double> summary = summarize_step(problem_);
    const bool near = is_near_enough(summary.reach, 0.0, true);
    const bool lost =
        summary.unswept > 0.5 || !(near || (summary.decrement < progress_.last_decrement &&
                                            progress_.evaluations < kMostSingleSteps));
    WarpTeam::for_each(plan_.model.terms, [&](int term) {
      terms_.beta[term] = lost ? plan_.fitted[term] : terms_.beta[term] + step_of(problem_, term);
    });
    progress_.single = !near && !lost;
    progress_.double_steps = progress_.single ? -1 : 0;
    progress_.last_decrement = progress_.single ? summary.decrement : kInfinity;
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

  // A step must be added to the very point that was evaluated.
  __device__ void keep_progress() const {
    WarpTeam::for_each(plan_.model.terms, [&](int term) {
      if (progress_.single)
        terms_.beta[term] = arrays_.single_beta[term] = static_cast<float>(terms_.beta[term]);
      if (term == 0) *arrays_.progress = progress_;
    });
  }

  const Plan& plan_;
  const SegmentArrays& arrays_;
  const TermArrays<double>& terms_;
  WarpProblem problem_;
  NewtonProgress progress_{};
};

}  // namespace riskset::detail
