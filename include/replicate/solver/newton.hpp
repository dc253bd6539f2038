// Newton's method with every safeguard: what the host fit uses, and any replicate that plain steps
// from the fitted value do not settle. It is written with masks, so that lanes can end apart.
#pragma once

#include "replicate/models/cox/firth.hpp"
#include "replicate/models/evaluate.hpp"
#include "replicate/solver/boundary.hpp"
#include "replicate/solver/sweep.hpp"

namespace riskset::detail {

// The decrement U'VU is the squared length of the step in standard errors. The last step is still
// taken, so it is the standard errors that this bound holds to about seven digits.
inline constexpr double kConvergedDecrement = 1e-13;
// On a monotone likelihood the decrement falls only by a factor e in each step while some variance
// grows by it. That is recognised here, well before rounding error swamps the information.
inline constexpr double kFlatDecrement = 1e-8;
inline constexpr double kSlowFall = 0.05;
inline constexpr double kGrowingVariance = 1.5;
// A step's reach is the most that one term of it changes a log hazard ratio between two rows.
inline constexpr double kNegligibleReach = 1e-3;
inline constexpr double kFinalReach = 1e-6;
inline constexpr double kFirstReach = 8;  // a longer step can land where no curvature is left
inline constexpr double kRunawayReach = 5;
inline constexpr double kLogLikelihoodNoise = 1e-10;
inline constexpr double kUnexplainedScore = 1e-6;
inline constexpr int kMostSteps = 200;

template <class Real>
struct StepSummary {
  Real decrement = 0.0;
  Real reach = 0.0;
  Real unswept = 0.0;  // the number of terms that failed to sweep, not counting the held
};

template <class P>
RISKSET_TEAM StepSummary<typename P::Real> summarize_step(P& problem) {
  const auto& terms = problem.terms;
  StepSummary<typename P::Real> summary;
  for (int term = 0; term < problem.model.terms; ++term) {
    const auto step = step_of(problem, term);
    summary.decrement += step * terms.score[term];
    summary.reach = larger(summary.reach, magnitude(step) * problem.model.range[term]);
    summary.unswept += choose(terms.role[term] < kHeld, 1.0 - terms.swept[term], 0.0);
  }
  summary.decrement *= 1 / problem.model.mean_weight;
  return summary;
}

// Where an outlier holds most of the information, a step that is short in standard errors still
// changes them. It gets one more, and only one, since rounding may keep the reach from falling.
template <class Real>
RISKSET_INLINE auto has_converged(const StepSummary<Real>& summary, Real last_decrement) {
  return summary.decrement < kConvergedDecrement && summary.reach < kNegligibleReach &&
         (summary.reach < kFinalReach || last_decrement < kConvergedDecrement);
}

// Holds each term that failed to sweep, and marks the targets that are aliased with it.
template <class P>
RISKSET_TEAM void set_aside_aliased_terms(P& problem) {
  using Real = typename P::Real;
  const auto& terms = problem.terms;
  Real* const next_role = terms.last_variance;  // not yet in use
  problem.team.for_each(problem.model.targets, [&](int target) {
    const Real role = choose(is_undetermined(problem, target), Real(kEntangled), kFree);
    const bool is_term = target < problem.model.terms;
    next_role[target] = is_term ? choose(terms.swept[target] > 0.5, role, kHeld) : role;
  });
  problem.team.for_each(problem.model.targets, [&](int target) {
    terms.role[target] = next_role[target];
    terms.last_variance[target] = kInfinity;
  });
}

template <class Real>
struct Optimum {
  Real ending;          // its code
  Real log_likelihood;  // for an infinite estimate, the limit
};

// Maximises from terms.beta, with terms.role set by the caller. The terms that are aliased at the
// start are held. Fills terms.value and terms.std_error.
// Where the likelihood is not concave, what it finds is the maximum that lies uphill of the start.
template <class P>
class CarefulNewton {
  using Real = typename P::Real;
  using Mask = MaskOf<Real>;

 public:
  RISKSET_TEAM explicit CarefulNewton(P& problem)
      : problem_(problem), model_(problem.model), terms_(problem.terms) {}

  RISKSET_PHASE Optimum<Real> run() {
    problem_.team.for_each(model_.targets, [&](int target) {
      terms_.value[target] = terms_.std_error[target] = kMissing;
      if (target < model_.terms) terms_.step[target] = 0.0;
    });
    for (int iteration = 0; iteration < kMostSteps && any(active_); ++iteration) {
      const Real penalty = 0.5 * evaluate_and_sweep(iteration == 0);
      if (iteration == 0) set_aside_aliased_terms(problem_);
      if (model_.firth) add_firth_score(problem_);
      find_direction(problem_);
      advance(terms_.totals[kLogLikelihood] + terms_.totals[kBarrierHeight] + penalty);
    }
    return {choose(terms_.totals[kFailureWeight] > 0.0, ending_, code_of<Real>(Ending::kNoEvents)),
            log_likelihood_};
  }

 private:
  // Where the observed information is not positive definite, Fisher's scoring takes over. It also
  // takes the first step, since only the predictable information tells which terms are aliased.
  RISKSET_TEAM Real evaluate_and_sweep(bool first) {
    const Real log_determinant = evaluate_and_sweep_as(first ? 0.0 : 1.0);
    if (first || model_.is_concave()) return log_determinant;
    Mask indefinite = never<Real>();
    for (int term = 0; term < model_.terms; ++term) {
      indefinite = indefinite || (terms_.swept[term] < 0.5 && terms_.role[term] < kHeld);
    }
    if (!any(indefinite && active_)) return log_determinant;
    return evaluate_and_sweep_as(choose(indefinite, 0.0, 1.0));
  }

  RISKSET_PHASE Real evaluate_and_sweep_as(Real observed) {
    Aids<Real> aids = path_.aids();
    aids.observed = observed;
    evaluate(problem_, true, aids);
    if (model_.bounded()) path_.look_around(problem_);
    return sweep_information(problem_);
  }

  RISKSET_TEAM void advance(Real objective) {
    StepSummary<Real> summary = summarize_step(problem_);
    if (model_.bounded()) summary.reach = path_.look_ahead(problem_, summary.unswept > 0.5);
    const Real noise = kLogLikelihoodNoise * (model_.mean_weight + magnitude(objective));
    const Mask accepted = active_ && objective >= objective_ - noise && !overshot(summary);
    // The first step may use the expected information, so its variances are no fair comparison.
    const Mask may_end =
        accepted && path_.is_at_end() && (model_.is_concave() ? accepted : fraction_ > 0.0);
    const Mask diverged =
        (may_end && is_diverging(summary)) || (accepted && path_.is_lost_in(largest_part()));
    const Mask finished =
        diverged ||
        (may_end && (has_converged(summary, decrement_) || has_settled_on_boundary(summary)));
    const Mask tightened = path_.tighten(accepted, summary.decrement);
    if (any(finished)) finish(finished, diverged, summary);

    const Real step_factor = model_.firth ? firth_step_factor() : Real(1.0);
    const Real reach = step_factor * summary.reach;
    const Mask capped = reach > radius_;
    const Real fraction = choose(
        tightened, 0.0,
        smaller(step_factor * choose(capped, radius_ / reach, 1.0), path_.longest_fraction()));
    const Mask rejected = active_ && !accepted;
    const Real log_likelihood = terms_.totals[kLogLikelihood];
    problem_.team.sync();
    problem_.team.for_each(model_.terms, [&](int term) {
      const Real forward = fraction * step_of(problem_, term);
      const Real half = 0.5 * terms_.step[term];
      terms_.beta[term] += choose(accepted, forward, choose(rejected, -half, 0.0));
      terms_.step[term] = choose(accepted, forward, half);
    });
    problem_.team.for_each(model_.targets, [&](int target) {
      const Real variance = variance_of(problem_, target);
      terms_.last_variance[target] =
          choose(accepted && variance > 0.0, variance, terms_.last_variance[target]);
    });
    log_likelihood_ = choose(accepted, log_likelihood, log_likelihood_);
    objective_ = choose(tightened, -kInfinity, choose(accepted, objective, objective_));
    decrement_ = choose(tightened, kInfinity, choose(accepted, summary.decrement, decrement_));
    fraction_ = choose(accepted, fraction, 0.5 * fraction_);
    reach_ = choose(accepted, fraction * summary.reach, 0.5 * reach_);
    radius_ = choose(accepted, choose(capped, 2.0 * radius_, radius_), reach_);
    active_ = active_ && !finished;
  }

  // Near the boundary, the barrier's rounding error exceeds what is left to gain.
  RISKSET_TEAM Mask has_settled_on_boundary(const StepSummary<Real>& summary) const {
    constexpr double kLeftToGain = 1e-10;
    constexpr double kShortReach = 0.02;
    return path_.is_on_boundary() && summary.reach < kShortReach &&
           summary.decrement < choose(summary.unswept > 0.5, Real(kFlatDecrement), kLeftToGain);
  }

  // Curvature may vanish along with the slope. Where the slope is left, the step went too far.
  RISKSET_TEAM Mask overshot(const StepSummary<Real>& summary) const {
    if (model_.firth) return summary.unswept > 0.5;
    Mask sloping = never<Real>();
    for (int term = 0; term < model_.terms; ++term) {
      const Real slope = terms_.direction[term];
      const Real allowed = kUnexplainedScore * model_.mean_weight * terms_.noise_scale[term];
      sloping = sloping || (terms_.swept[term] < 0.5 && terms_.role[term] < kHeld &&
                            slope * slope > allowed + kSmallestPivot);
    }
    return sloping;
  }

  // Under a barrier it also grows with the slack, but then the target hardly moves. On the way to
  // infinity each step multiplies it by 1 + power / (1 + power).
  RISKSET_TEAM Mask variance_grows(int target) const {
    const Mask grows =
        variance_of(problem_, target) > kGrowingVariance * terms_.last_variance[target];
    if (!model_.bounded()) return grows;
    const Real step = magnitude(step_of(problem_, target));
    const double power = magnitude(model_.power);
    const Mask moves = grows && step * model_.range[target] > kNegligibleReach;
    if (!model_.bounds(target)) return moves;
    return moves && (path_.heads_for_boundary() ||
                     step > 0.5 * power / (1 + power) * magnitude(beta_of(target)));
  }

  RISKSET_TEAM Real beta_of(int target) const {
    return combine(model_, target, [&](int j) { return terms_.beta[j]; });
  }

  // The most that any one term adds to a row's slack, which is 1 + power * predictor.
  RISKSET_TEAM Real largest_part() const {
    Real largest = 0.0;
    for (int term = model_.first_excess; term < model_.terms && model_.bounded(); ++term) {
      const Real part = magnitude(model_.power * terms_.beta[term]) * model_.range[term];
      largest = choose(terms_.role[term] < kHeld, larger(largest, part), largest);
    }
    return largest;
  }

  RISKSET_TEAM Mask is_diverging(const StepSummary<Real>& summary) const {
    Mask growing = never<Real>();
    if (model_.firth) return growing;
    for (int term = 0; term < model_.terms; ++term) growing = growing || variance_grows(term);
    return growing && summary.decrement < kFlatDecrement &&
           summary.decrement > kSlowFall * decrement_;
  }

  // The information leaves out the penalty's curvature, so full steps can swing for ever. The last
  // step shows by how much it is off (Barzilai and Borwein 1988).
  RISKSET_TEAM Real firth_step_factor() const {
    constexpr double kLeast = 0.1;
    constexpr double kMost = 4;
    Real slope_now = 0.0;
    for (int term = 0; term < model_.terms; ++term) {
      slope_now += terms_.score[term] * terms_.step[term];
    }
    const Real slope_before = fraction_ * decrement_ * model_.mean_weight;
    const Real step_factor = fraction_ * slope_before / (slope_before - slope_now);
    return choose(slope_before > slope_now, larger(smaller(step_factor, kMost), kLeast), 1.0);
  }

  RISKSET_TEAM void finish(Mask finished, Mask diverged, const StepSummary<Real>& summary) {
    constexpr double kFarOut = 1e5;
    const Real part = largest_part();
    const Mask far_out = part > kFarOut;
    // A pivot that fails on the boundary is lost to rounding.
    const Mask intact = summary.unswept < 0.5 || (path_.is_on_boundary() && !diverged && !far_out);
    // A likelihood that flattens out on the way to the boundary has its maximum there.
    Mask coasting = diverged && path_.heads_for_boundary() && !far_out;
    for (int term = 0; term < model_.first_excess; ++term)
      coasting = coasting && !variance_grows(term);
    const Mask on_boundary = coasting || path_.is_on_boundary();
    diverged = diverged && !coasting;
    problem_.team.for_each(model_.targets, [&](int target) {
      const Real step = step_of(problem_, target);
      const Mask grows = variance_grows(target);
      const Real beta =
          beta_of(target) + step * choose(coasting && grows, path_.steps_to_boundary(), 1.0);
      const double range = model_.range[target];
      // An unbounded target that is going nowhere is one on which the limit does not depend.
      const Real moved = beta - combine(model_, target, [&](int j) { return model_.origin_of(j); });
      const Real heading =
          choose(intact && !far_out && magnitude(step) * range > kNegligibleReach, step,
                 choose(magnitude(moved) * range > kRunawayReach, moved, 0.0));
      const Real limit =
          choose(heading > 0.0, kInfinity, choose(heading < 0.0, Real(-kInfinity), kMissing));
      const double power = model_.bounds(target) ? model_.power : 0;
      const Mask among_the_largest =
          far_out && magnitude(power * beta) * range * kFarOut > 10.0 * part;
      const Mask unbounded = (!intact && is_undetermined(problem_, target)) ||
                             (diverged && (grows || among_the_largest));
      const Mask known = finished && terms_.role[target] < kHeld;
      const double unscale = model_.unscale[target];
      terms_.value[target] =
          choose(known, choose(unbounded, limit, beta * unscale), terms_.value[target]);
      terms_.std_error[target] =
          choose(known && !unbounded && !on_boundary,
                 square_root(variance_of(problem_, target)) * unscale, terms_.std_error[target]);
    });
    Mask aliased = never<Real>();
    for (int term = 0; term < model_.terms; ++term) aliased = aliased || terms_.role[term] > kFree;
    const Real if_finite = choose(
        on_boundary, code_of<Real>(Ending::kBoundary),
        choose(aliased, code_of<Real>(Ending::kSingular), code_of<Real>(Ending::kConverged)));
    ending_ =
        choose(finished, choose(diverged || !intact, code_of<Real>(Ending::kInfinite), if_finite),
               ending_);
  }

  P& problem_;
  const Model& model_;
  const TermArrays<Real>& terms_;
  Mask active_ = !never<Real>();
  Real ending_ = code_of<Real>(Ending::kNotConverged);
  Real radius_ = kFirstReach;
  BarrierPath<Real> path_{model_};
  // These describe the last accepted point, and the step from it.
  Real log_likelihood_ = kMissing;
  Real objective_ = -kInfinity;
  Real decrement_ = kInfinity;
  Real fraction_ = 0.0;
  Real reach_ = 0.0;
};

template <class P>
RISKSET_TEAM Optimum<typename P::Real> maximize_from_origin(P& problem) {
  problem.team.for_each(problem.model.terms, [&](int term) {
    problem.terms.beta[term] = problem.model.origin_of(term);
    problem.terms.role[term] = kFree;
  });
  return CarefulNewton<P>(problem).run();
}

}  // namespace riskset::detail
