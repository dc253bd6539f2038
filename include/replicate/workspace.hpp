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
  Real* totals;       // the log-likelihood and the weight of the failures
  Real* pivot_column;
  Real* swept;      // 1 or 0
  Real* direction;  // Newton's step; for a term not swept, the score that the others leave
  Real* step;
  // For each target.
  Real* role;  // kFree, kEntangled or kHeld
  Real* last_variance;
  Real* value;  // results, in the user's units
  Real* std_error;
  Real* fitted_score;
};

inline constexpr int kLogLikelihood = 0;
inline constexpr int kFailureWeight = 1;
inline constexpr int kTotals = 2;

inline constexpr double kFree = 0;
inline constexpr double kEntangled = 1;  // fitted, but aliased with a term that is held
inline constexpr double kHeld = 2;       // kept at its starting value

RISKSET_INLINE std::size_t packed(int row, int column) {
  return cell(row, row + 1, 0) / 2 + column;
}
RISKSET_INLINE std::size_t symmetric(int a, int b) { return a < b ? packed(b, a) : packed(a, b); }

template <class Real>
RISKSET_INLINE TermArrays<Real> take_term_arrays(const Model& model, Arena& arena) {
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
  arrays.role = arena.take<Real>(model.targets);
  arrays.last_variance = arena.take<Real>(model.targets);
  arrays.value = arena.take<Real>(model.targets);
  arrays.std_error = arena.take<Real>(model.targets);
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
  // For each slot.
  Real* gain;
  Real* decay;
  Real* running;
  // For each group: its level, the fields of TieSums, and its part of the log-likelihood.
  Real* group_level;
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
};

// `wide` serves the arrays that grow with rows times terms.
template <class Real>
RISKSET_INLINE SumArrays<Real> take_sum_arrays(const Model& model, Arena& arena, Arena& wide) {
  const Layout& layout = model.layout;
  SumArrays<Real> arrays{};
  arrays.expected = arrays.log_risk = arena.take<Real>(layout.rows);
  arrays.curvature = arrays.level = arena.take<Real>(layout.rows);
  arrays.risk = arena.take<Real>(layout.rows);
  arrays.gain = arena.take<Real>(layout.slots);
  arrays.decay = arena.take<Real>(layout.slots);
  arrays.running = arena.take<Real>(layout.slots);
  arrays.group_level = arena.take<Real>(layout.groups);
  arrays.hazard = arena.take<Real>(layout.groups);
  arrays.death_hazard = arena.take<Real>(layout.groups);
  arrays.mean_weight = arena.take<Real>(layout.groups);
  arrays.tilt = arena.take<Real>(layout.groups);
  arrays.spread = arena.take<Real>(layout.groups);
  arrays.log_likelihood = arena.take<Real>(layout.groups);
  arrays.means = wide.take<Real>(cell(model.terms, layout.groups, 0));
  arrays.tied_deaths = wide.take<Real>(cell(model.terms, layout.tied_groups, 0));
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
// A History has x(row, column), use(row) and time(row).
template <class TeamType, class History>
struct Problem {
  using Real = typename TeamType::Real;

  TeamType team;
  History history;
  const Model& model;
  const TermArrays<Real>& terms;
  const SumArrays<Real>& sums;
};

}  // namespace riskset::detail
