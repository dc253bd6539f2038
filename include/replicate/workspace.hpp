// The memory in which one history is solved.
#pragma once

#include <cstddef>

#include "replicate/plan.hpp"

namespace riskset::detail {

// Hands out parts of a block of memory. Without a block it only measures.
struct Arena {
  std::byte* base = nullptr;
  std::size_t used = 0;

  template <class T>
  RISKSET_INLINE T* take(std::size_t count) {
    used = (used + alignof(T) - 1) / alignof(T) * alignof(T);
    T* const part = base == nullptr ? nullptr : reinterpret_cast<T*>(base + used);
    used += count * sizeof(T);
    return part;
  }
};

// One element for each term, unless said otherwise.
template <class Real>
struct TermArrays {
  Real* beta;
  Real* score;
  Real* information;  // a packed lower triangle, swept in place
  Real* noise_scale;  // the diagonal before the means are taken off; rounding error follows it
  Real* totals;       // kTotals of them
  Real* pivot_column;
  Real* swept;      // 1 or 0
  Real* direction;  // Newton's step; for a term not swept, the score that the others leave
  Real* step;
  // For a sandwich.
  Real* meat;     // a packed lower triangle
  Real* product;  // terms by terms
  // For each target.
  Real* role;  // kFree, kEntangled or kHeld
  Real* last_variance;
  Real* value;  // results, in the user's units; these two have room for own_targets()
  Real* std_error;
  Real* fitted_score;
};

inline constexpr int kLogLikelihood = 0;
inline constexpr int kFailureWeight = 1;
inline constexpr int kBarrierHeight = 2;
inline constexpr int kLargest = 3;  // scratch for a result that the whole team reads
inline constexpr int kTotals = 4;

inline constexpr double kFree = 0;
inline constexpr double kEntangled = 1;  // fitted, but aliased with a term that is held
inline constexpr double kHeld = 2;       // kept at its starting value

RISKSET_INLINE std::size_t packed(int row, int column) {
  return cell(row, row + 1, 0) / 2 + column;
}
RISKSET_INLINE std::size_t symmetric(int a, int b) { return a < b ? packed(b, a) : packed(a, b); }

// Whether the score's variance is another matrix than the information.
RISKSET_INLINE bool needs_sandwich(const Model& model, ScoreVariance variance) {
  return variance == ScoreVariance::kOptional ||
         (variance == ScoreVariance::kPredictable && model.bounded());
}

RISKSET_INLINE bool needs_sandwich(const Plan& plan) {
  return plan.statistic == Statistic::kStudentizedScore &&
         needs_sandwich(plan.model, plan.variance);
}

RISKSET_INLINE bool keeps_meat(const Plan& plan) { return plan.robust || needs_sandwich(plan); }

template <class Real>
RISKSET_INLINE TermArrays<Real> take_term_arrays(const Model& model, bool sandwich, Arena& arena) {
  const int terms = model.terms;
  TermArrays<Real> arrays{};
  arrays.beta = arena.take<Real>(terms);
  arrays.score = arena.take<Real>(terms);
  arrays.information = arena.take<Real>(packed(terms, 0));
  arrays.noise_scale = arena.take<Real>(terms);
  arrays.totals = arena.take<Real>(kTotals);
  arrays.pivot_column = arena.take<Real>(terms);
  arrays.swept = arena.take<Real>(terms);
  arrays.direction = arena.take<Real>(terms);
  arrays.step = arena.take<Real>(terms);
  if (sandwich) {
    arrays.meat = arena.take<Real>(packed(terms, 0));
    arrays.product = arena.take<Real>(cell(terms, terms, 0));
  }
  arrays.role = arena.take<Real>(model.targets);
  arrays.last_variance = arena.take<Real>(model.targets);
  arrays.value = arena.take<Real>(model.targets + terms + 1);
  arrays.std_error = arena.take<Real>(model.targets + terms + 1);
  arrays.fitted_score = arena.take<Real>(model.targets);
  return arrays;
}

template <class Real>
struct SumArrays {
  // For each row.
  Real* log_risk;
  Real* level;
  Real* risk;       // in the end, a failure's risk on the level of its group
  Real* expected;   // its expected failures; takes the place of log_risk
  Real* curvature;  // the weight of its square in the information; takes the place of level
  // For each row, unless the risk is exp and constant in time.
  Real* slope;  // of the log risk in the predictor; if that varies, at the row's own failure
  Real* spare;
  Real* trend_sums;  // kTrendSums for each row, one kind after another, if it varies
  // For each slot.
  Real* gain;
  Real* decay;
  Real* running;
  // For each group: its level, the fields of TieSums, and its part of the log-likelihood.
  Real* group_level;
  Real* group_weight;  // of its failures
  Real* hazard;
  Real* death_hazard;
  Real* mean_weight;
  Real* tilt;
  Real* spread;
  Real* log_likelihood;
  // For each term, one after another: R + tilt D of each group, and D of each tied group.
  Real* means;
  Real* tied_deaths;
  // For Firth's penalty only: two for each row, then two for each group.
  Real* leverage;
  Real* penalty_weight;
  Real* survivor_penalty;
  Real* death_penalty;
  Real* row_parts;  // in place of all those, for a parametric model: kinds by rows
  // For a sandwich: the scores, terms by rows; and in a Cox model each row's influence on a target.
  Real* unit_scores;
  Real* influence;
};

inline constexpr int kTrendSums = 12;
inline constexpr int kRowParts = 9;  // and one for each parameter of a stratum's baseline

// `wide` serves the arrays that grow with rows times terms.
template <class Real>
RISKSET_INLINE SumArrays<Real> take_sum_arrays(const Model& model, bool sandwich, Arena& arena,
                                               Arena& wide) {
  const Layout& layout = model.layout;
  SumArrays<Real> arrays{};
  if (sandwich) arrays.unit_scores = wide.take<Real>(cell(model.terms, layout.rows, 0));
  if (model.is_parametric()) {
    arrays.row_parts =
        arena.take<Real>(cell(kRowParts + model.baseline.terms_per_stratum(), layout.rows, 0));
    return arrays;
  }
  if (sandwich) arrays.influence = wide.take<Real>(layout.rows);
  arrays.expected = arrays.log_risk = arena.take<Real>(layout.rows);
  arrays.curvature = arrays.level = arena.take<Real>(layout.rows);
  arrays.risk = arena.take<Real>(layout.rows);
  if (model.bounded() || model.varies_in_time()) {
    arrays.slope = arena.take<Real>(layout.rows);
    arrays.spare = arena.take<Real>(layout.rows);
  }
  if (model.varies_in_time()) arrays.trend_sums = wide.take<Real>(cell(kTrendSums, layout.rows, 0));
  arrays.gain = arena.take<Real>(layout.slots);
  arrays.decay = arena.take<Real>(layout.slots);
  arrays.running = arena.take<Real>(layout.slots);
  arrays.group_level = arena.take<Real>(layout.groups);
  arrays.group_weight = arena.take<Real>(layout.groups);
  arrays.hazard = arena.take<Real>(layout.groups);
  arrays.death_hazard = arena.take<Real>(layout.groups);
  arrays.mean_weight = arena.take<Real>(layout.groups);
  arrays.tilt = arena.take<Real>(layout.groups);
  arrays.spread = arena.take<Real>(layout.groups);
  arrays.log_likelihood = arena.take<Real>(layout.groups);
  arrays.means = wide.take<Real>(cell(model.terms, layout.groups, 0));
  arrays.tied_deaths = wide.take<Real>(
      cell(model.terms, model.varies_in_time() ? layout.groups : layout.tied_groups, 0));
  if (model.firth) {
    arrays.leverage = arena.take<Real>(layout.rows);
    arrays.penalty_weight = arena.take<Real>(layout.rows);
    arrays.survivor_penalty = arena.take<Real>(layout.groups);
    arrays.death_penalty = arena.take<Real>(layout.groups);
  }
  return arrays;
}

// One history and the means to solve it.
//
// A Team says how to loop: one host thread (SerialTeam) or one thread block. Each of its loops
// ends in a barrier, and every member computes the same scalars, so all take the same branches.
// A History has x(row, column), use(row) and time(row). For parametric models it also has
// log_time(row), multiplier(row), status(row, whether the layout has it fail) and EvenInTime's two.
template <class TeamType, class History>
struct Problem {
  using Real = typename TeamType::Real;

  TeamType team;
  History history;
  const Model& model;
  const TermArrays<Real>& terms;
  const SumArrays<Real>& sums;

  // The derivative of a row's log risk in a term, for covariates that are constant in time.
  [[nodiscard]] RISKSET_TEAM Real z(int row, int term) const {
    return model.bounded() ? history.x(row, term) * sums.slope[row] : history.x(row, term);
  }
};

}  // namespace riskset::detail
