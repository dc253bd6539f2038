// Finishes one group of lanes on a fast path, by evaluations in double.
#pragma once

#include "cpu/solver/single_steps.hpp"
#include "replicate/targets/curves/cox_reader.hpp"
#include "replicate/targets/statistic.hpp"

namespace riskset::detail::RISKSET_ISA {

RISKSET_INLINE bool traces_curves(const Plan& plan, FastPath path) {
  return path == FastPath::kCells && plan.statistic == Statistic::kEstimate &&
         reads_curves_only(plan);
}

class DoubleSteps {
 public:
  // These lanes were that `half` of the single steps; `singles` is null if there were none.
  DoubleSteps(const FastProblem<Lanes>& problem, const FastArrays<Lanes>& arrays,
              const SingleArrays* singles, int half)
      : likelihood_(problem, arrays),
        plan_(problem.plan),
        model_(problem.model),
        terms_(problem.terms),
        singles_(singles),
        half_(half) {}

  // As solve_quickly(). If it traces_curves(), it also leaves in `sums` what
  // CurveReader::read_as_solved() needs.
  Lanes solve(const CoxArrays<Lanes>& sums) {
    for (int target = 0; target < model_.targets; ++target) terms_.role[target] = kFree;
    if (!plan_.covariance.empty()) {
      evaluate_at(plan_.fitted.data, {});
      keep_fitted_score(likelihood_, plan_);
    }
    LaneMask settled = !never<Lanes>();
    if (plan_.statistic == Statistic::kScorePair) {
      find_score_pair();
    } else {
      settled = plan_.statistic == Statistic::kSignedRoot ? find_root() : find_estimate(sums);
    }
    return choose(settled, code_of<Lanes>(Ending::kConverged), kUnsettled);
  }

 private:
  static constexpr double kCareForBands = 1000;

  struct Summit {
    LaneMask found;
    Lanes height;
    Lanes tested;  // that term's coefficient
  };

  // The choice of the path has made sure that these can be relied on.
  void evaluate_at(const double* beta, Effort effort) const {
    for (int term = 0; term < model_.terms; ++term) terms_.beta[term] = beta[term];
    static_cast<void>(likelihood_.evaluate(effort));
  }

  void find_score_pair() const {
    const int count = model_.terms;
    const auto at_fit = [&](int number) {
      const double* const risks = likelihood_.tables.risks.data;
      return Effort{.height = true, .risks = risks + flat_index(number, model_.layout.rows, 0)};
    };
    evaluate_at(plan_.fitted.data, at_fit(0));
    const Lanes unconstrained = terms_.totals[kLogLikelihood];
    for (int term = 0; term < count; ++term) terms_.value[term] = terms_.score[term];
    for (int fit = 0; fit < constrained_fits(plan_); ++fit) {
      Lanes* const values = terms_.value + first_column_of_fit(plan_, fit);
      evaluate_at(&plan_.constrained[flat_index(fit, count, 0)], at_fit(1 + fit));
      for (int term = 0; term < count; ++term) values[term] = terms_.score[term];
      values[count] = unconstrained - terms_.totals[kLogLikelihood];
    }
    for (int column = 0; column < statistic_columns(plan_); ++column)
      terms_.std_error[column] = kMissing;
  }

  // Returns the lanes in which the single steps came near; the others start at the fit.
  LaneMask start(RoughMaximum SingleArrays::*which) const {
    if (singles_ == nullptr) {
      if (start_by_influence(plan_, likelihood_.history.multiplier, terms_.beta) == nullptr) {
        for (int term = 0; term < model_.terms; ++term) terms_.beta[term] = plan_.fitted[term];
      }
      return never<Lanes>();
    }
    const RoughMaximum& rough = singles_->*which;
    const LaneMask near = rough.near->half(half_) > 0.5;
    for (int term = 0; term < model_.terms; ++term) {
      terms_.beta[term] =
          choose(near && terms_.role[term] < kHeld,
                 rough.beta[term].half(half_) + rough.step[term].half(half_), plan_.fitted[term]);
    }
    return near;
  }

  // Plain steps, of which a lane's last is not yet taken. So whatever more the other lanes need,
  // each is left with its own last evaluation. Returns the lanes that have found a maximum.
  template <class Evaluated>
  LaneMask settle(LaneMask active, Effort effort, Evaluated evaluated) {
    PlainSteps<Lanes> steps{active};
    effort.information = true;
    for (int iteration = 0; iteration < most_plain_steps(model_); ++iteration) {
      steps.active = likelihood_.evaluate(effort) && steps.active;
      evaluated();
      likelihood_.find_fresh_direction(model_.firth);
      StepSummary<Lanes> summary = summarize_step(likelihood_);
      if (model_.firth) allow_for_penalty(likelihood_, summary);
      // A band's deviation is a ratio to a standard error, which is that before the last step.
      if (plan_.run_has_band) summary.reach *= kCareForBands;
      judge_step(model_, summary, steps);
      if (!any(steps.active)) break;
      take_step(steps.active);
    }
    return steps.settled;
  }

  void take_step(LaneMask lanes) {
    for (int term = 0; term < model_.terms; ++term)
      terms_.beta[term] += choose(lanes, step_of(likelihood_, term), 0.0);
  }

  void report(LaneMask settled) {
    take_step(settled);
    for (int target = 0; target < model_.targets; ++target)
      terms_.last_variance[target] = variance_of(likelihood_, target);
    report_plain_steps(likelihood_);
  }

  LaneMask find_estimate(const CoxArrays<Lanes>& sums) {
    const bool curves = traces_curves(plan_, likelihood_.tables.path);
    start(&SingleArrays::free);
    const LaneMask settled = settle(!never<Lanes>(), {.keeps_groups = curves || model_.firth}, [&] {
      if (curves)
        likelihood_.by_cells().describe_baseline(takes_breslow_jumps(model_, plan_.derived), sums);
    });
    report(settled);
    snap_to_fitted(likelihood_, plan_);
    if (curves) carry_hazards(sums);
    return settled;
  }

  // Over the last step, by their derivatives. That goes into each group's level, which scales the
  // hazard's variance and gradient with it.
  void carry_hazards(const CoxArrays<Lanes>& sums) {
    const int groups = model_.layout.groups;
    for (int term = 0; term < model_.terms; ++term) terms_.step[term] = step_of(likelihood_, term);
    for (int group = 0; group < groups; ++group) {
      Lanes rise = 0.0;
      for (int term = 0; term < model_.terms; ++term)
        rise += terms_.step[term] * sums.means[flat_index(term, groups, group)];
      sums.group_level[group] +=
          rise * sums.mean_weight[group] * per_risk(sums.hazard[group]) * (1 / kLevelStep);
    }
  }

  LaneMask find_root() {
    const int tested = plan_.tested;
    const Lanes allowed = allowed_decrement();
    for (int k = 0; k < plan_.tested_terms; ++k) terms_.role[tested + k] = kHeld;
    const Summit held = find_summit(&SingleArrays::held, allowed);
    for (int k = 0; k < plan_.tested_terms; ++k) terms_.role[tested + k] = kFree;
    const Summit free = find_summit(&SingleArrays::free, allowed);
    LaneMask settled = held.found && free.found;
    if (plan_.root_alone) {
      for (int target = 0; target < model_.targets; ++target)
        terms_.value[target] = terms_.std_error[target] = kMissing;
    } else {
      const LaneMask exact = settle(settled, {}, [] {});
      report(exact);
      settled = settled && exact;
    }
    terms_.value[tested] =
        signed_root(free.height - held.height, free.tested - plan_.fitted[tested], settled);
    return settled;
  }

  // A rough covariance misjudges what is left to gain by a share of the decrement. The root's
  // error is that over the root, for which Wald's statistic stands in.
  [[nodiscard]] Lanes allowed_decrement() const {
    constexpr double kPerRoot = 4e-8;
    if (singles_ == nullptr) return 0.0;
    const RoughMaximum& rough = singles_->free;
    const int tested = plan_.tested;
    const Lanes excess =
        rough.beta[tested].half(half_) + rough.step[tested].half(half_) - plan_.fitted[tested];
    const Lanes wald =
        magnitude(excess) / square_root(-rough.covariance[packed(tested, tested)].half(half_));
    return choose(rough.near->half(half_) > 0.5 && wald >= 0.0, kPerRoot * smaller(wald, 1.0), 0.0);
  }

  // Near the maximum its height takes no information, only the score and a rough covariance.
  Summit find_summit(RoughMaximum SingleArrays::*which, Lanes allowed) {
    const LaneMask near = start(which);
    Summit summit{never<Lanes>(), 0.0, 0.0};
    if (any(near)) {
      const LaneMask reliable = likelihood_.evaluate({.height = true});
      for (std::size_t k = 0; k < packed(model_.terms, 0); ++k)
        terms_.information[k] = (singles_->*which).covariance[k].half(half_);
      for (int term = 0; term < model_.terms; ++term)
        terms_.swept[term] = choose(terms_.role[term] < kHeld, Lanes(1.0), 0.0);
      find_direction(likelihood_);
      const StepSummary<Lanes> summary = summarize_step(likelihood_);
      note_summit(near && reliable && summary.decrement >= 0.0 && summary.decrement < allowed &&
                      summary.reach < kNegligibleReach,
                  summit);
    }
    if (any(!summit.found)) note_summit(settle(!summit.found, {.height = true}, [] {}), summit);
    return summit;
  }

  void note_summit(LaneMask lanes, Summit& summit) {
    const Lanes height = terms_.totals[kLogLikelihood] +
                         0.5 * model_.mean_weight * summarize_step(likelihood_).decrement;
    const Lanes tested = terms_.beta[plan_.tested] + step_of(likelihood_, plan_.tested);
    summit = {summit.found || lanes, choose(lanes, height, summit.height),
              choose(lanes, tested, summit.tested)};
  }

  FastLikelihood<Lanes> likelihood_;
  const Plan& plan_;
  const Model& model_;
  const TermArrays<Lanes>& terms_;
  const SingleArrays* singles_;
  int half_;
};

}  // namespace riskset::detail::RISKSET_ISA
