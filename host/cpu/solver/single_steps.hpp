// Newton steps in single precision, for two groups of lanes at once. They only find a start.
#pragma once

#include "cpu/models/fast_likelihood.hpp"
#include "cpu/solver/influence_start.hpp"
#include "replicate/solver/newton.hpp"

namespace riskset::detail::RISKSET_ISA {

// Where the steps towards one maximum have ended.
struct RoughMaximum {
  Singles* beta;
  Singles* step;        // the last, which is to be added in double
  Singles* covariance;  // for a signed root: roughly, and as sweep_information() leaves it
  Singles* near;        // one number: 1 in the lanes that came near the maximum, and else 0

  static RoughMaximum take(int terms, Arena& arena) {
    return {arena.take<Singles>(terms), arena.take<Singles>(terms),
            arena.take<Singles>(packed(terms, 0)), arena.take<Singles>(1)};
  }
};

struct SingleArrays {
  FastArrays<Singles> likelihood;
  TermArrays<Singles> terms;
  Singles* multiplier;
  Singles* last_score;
  // The evaluation at the fit, from which both the fits of a signed root start.
  Singles* first_score;
  Singles* first_information;
  RoughMaximum free;
  RoughMaximum held;  // with Plan::tested at its null

  static SingleArrays take(const Plan& plan, FastPath path, Arena& arena) {
    const int terms = plan.model.terms;
    return {FastArrays<Singles>::take(plan, path, arena),
            take_term_arrays<Singles>(plan.model, false, arena),
            arena.take<Singles>(keeps_rows_in_place(plan.draw.kind) ? plan.model.layout.rows : 0),
            arena.take<Singles>(terms),
            arena.take<Singles>(terms),
            arena.take<Singles>(packed(terms, 0)),
            RoughMaximum::take(terms, arena),
            RoughMaximum::take(terms, arena)};
  }
};

class SingleSteps {
 public:
  SingleSteps(const FastProblem<Singles>& problem, const SingleArrays& arrays)
      : likelihood_(problem, arrays.likelihood),
        plan_(problem.plan),
        model_(problem.model),
        terms_(problem.terms),
        arrays_(arrays) {}

  // Fills arrays.free, and for a signed root arrays.held.
  void approach() {
    start_at_fit();
    if (!likelihood_.tables.influence.empty()) step_from_fit();
    static_cast<void>(likelihood_.evaluate({.information = true, .rough = true}));
    if (seeks_root()) {
      copy_slopes(terms_.score, terms_.information, arrays_.first_score, arrays_.first_information);
      for (int k = 0; k < plan_.tested_terms; ++k) terms_.role[plan_.tested + k] = kHeld;
      climb(arrays_.held);
      start_at_fit();
      copy_slopes(arrays_.first_score, arrays_.first_information, terms_.score, terms_.information);
    }
    climb(arrays_.free);
  }

 private:
  static constexpr int kPlainSteps = 4;

  [[nodiscard]] bool seeks_root() const { return plan_.statistic == Statistic::kSignedRoot; }

  void start_at_fit() const {
    for (int term = 0; term < model_.terms; ++term) {
      terms_.beta[term] = plan_.fitted[term];
      terms_.role[term] = kFree;
    }
  }

  void step_from_fit() const {
    step_by_influence(
        plan_, likelihood_.history.multiplier,
        [influence = likelihood_.tables.influence.data, terms = model_.terms](int row, int term) {
          return influence[flat_index(row, terms, term)];
        },
        terms_.step);
    for (int term = 0; term < model_.terms; ++term) terms_.beta[term] += terms_.step[term];
  }

  void copy_slopes(const Singles* score, const Singles* information, Singles* to_score,
                   Singles* to_information) const {
    std::memcpy(to_score, score, model_.terms * sizeof *score);
    std::memcpy(to_information, information, packed(model_.terms, 0) * sizeof *score);
  }

  // Firth's penalty is dear and small, so the first steps leave it out.
  [[nodiscard]] bool is_penalised(int step) const { return model_.firth && step >= kPlainSteps; }

  // The stale covariance learns from each step, so it is renewed only if the way proves long.
  [[nodiscard]] bool is_fresh(int step) const {
    constexpr int kLongWay = 8;
    if (model_.firth) return step == 0 || is_penalised(step);
    return step == kLongWay || ((step < 2 || model_.terms <= 3) && wants_information(model_, step));
  }

  // An estimate must be exact itself, and a root only needs the height of the maximum.
  [[nodiscard]] SingleMask is_near(const StepSummary<Singles>& now,
                                   const StepSummary<Singles>& last, bool quadratic) const {
    if (!seeks_root()) {
      // A reach leaves out a step that is NaN.
      return (is_near_enough(now.reach, last.reach, quadratic) && now.decrement < kInfinity) ||
             has_stalled_nearby(now.decrement, last.decrement);
    }
    constexpr double kLeft = 2e-10;
    constexpr double kCurvature = 0.1;
    const Singles square = now.decrement * now.decrement;
    return now.decrement < kLeft ||
           (quadratic ? kCurvature * square < kLeft : square < kLeft * last.decrement);
  }

  // Call it after an evaluation with the information.
  RISKSET_PHASE void climb(const RoughMaximum& found) {
    SingleMask near = never<Singles>();
    SingleMask active = !near;
    StepSummary<Singles> last{kInfinity};
    // Until then the steps are towards another point, or from a rough evaluation.
    const int first_true = model_.firth ? kPlainSteps + 1 : 1;
    for (int step = 0; step < first_true + kMostSingleSteps && any(active); ++step) {
      const bool fresh = is_fresh(step);
      const Effort effort{.information = fresh, .keeps_groups = is_penalised(step)};
      if (step > 0) static_cast<void>(likelihood_.evaluate(effort));
      if (fresh) {
        likelihood_.find_fresh_direction(is_penalised(step));
      } else if (step == 1 && likelihood_.can_be_rough()) {
        // Learning from the error of a rough first score would cost a further step.
        find_direction(likelihood_);
      } else {
        learn_from_last_step();
      }
      const StepSummary<Singles> summary = summarize_step(likelihood_);
      const SingleMask ends = step < first_true
                                  ? never<Singles>()
                                  : active && is_near(summary, last, fresh && !model_.firth);
      active = active && !ends && summary.unswept < 0.5 &&
               summary.decrement < (step > first_true ? last.decrement : Singles(kInfinity));
      if (any(ends)) keep(ends, found);
      for (int term = 0; term < model_.terms; ++term) {
        terms_.step[term] = choose(active, step_of(likelihood_, term), 0.0);
        terms_.beta[term] += terms_.step[term];
        arrays_.last_score[term] = terms_.score[term];
      }
      near = near || ends;
      last = summary;
    }
    *found.near = choose(near, 1.0, 0.0);
  }

  void keep(SingleMask lanes, const RoughMaximum& found) {
    for (int term = 0; term < model_.terms; ++term) {
      found.beta[term] = choose(lanes, terms_.beta[term], found.beta[term]);
      found.step[term] = choose(lanes, step_of(likelihood_, term), found.step[term]);
    }
    for (std::size_t k = 0; seeks_root() && k < packed(model_.terms, 0); ++k)
      found.covariance[k] = choose(lanes, terms_.information[k], found.covariance[k]);
  }

  // Finds the direction with a stale covariance, which the last step's change of the score has
  // corrected (Broyden, Fletcher, Goldfarb and Shanno 1970).
  RISKSET_PHASE void learn_from_last_step() {
    find_direction(likelihood_);
    const Singles* const step = terms_.step;
    Singles* const answer = terms_.pivot_column;  // the covariance times the fall of the score
    Singles predicted = 0.0;
    Singles curvature = 0.0;
    Singles form = 0.0;
    for (int term = 0; term < model_.terms; ++term) {
      const Singles fall = arrays_.last_score[term] - terms_.score[term];
      answer[term] = step[term] - step_of(likelihood_, term);
      predicted += step[term] * arrays_.last_score[term];
      curvature += step[term] * fall;
      form += answer[term] * fall;
    }
    // A curvature far from the predicted one is rounding error, or from too long a step.
    const Singles inverse = choose(curvature > 0.3 * predicted && curvature < 3 * predicted,
                                   reciprocal(curvature), 0.0);
    const Singles along = 0.5 * (1 + form * inverse);
    for (int term = 0; term < model_.terms; ++term)
      answer[term] = (along * step[term] - answer[term]) * inverse;
    LaneTeam<Singles>::for_each_pair(model_.terms, [&](int i, int j) {
      terms_.information[packed(i, j)] -= step[i] * answer[j] + answer[i] * step[j];
    });
    find_direction(likelihood_);
  }

  FastLikelihood<Singles> likelihood_;
  const Plan& plan_;
  const Model& model_;
  const TermArrays<Singles>& terms_;
  const SingleArrays& arrays_;
};

}  // namespace riskset::detail::RISKSET_ISA
