// The memory in which one history is solved.
#pragma once

#include <cstddef>

#include "replicate/models/likelihoods.hpp"
#include "replicate/solver/ending.hpp"

namespace riskset::detail {

// One element for each term, unless said otherwise.
template <class Real>
struct TermArrays {
  Real* beta;
  Real* score;
  Real* information;  // a packed lower triangle, swept in place
  Real* noise_scale;  // the diagonal before the means are taken off; rounding error follows it
  Real* totals;       // kTotals numbers, indexed by the constants below
  Real* pivot_column;
  Real* swept;      // 1 or 0
  Real* direction;  // Newton's step; for a term not swept, the score that the others leave
  Real* step;
  // These two are null unless a sandwich variance is wanted.
  Real* meat;     // a packed lower triangle
  Real* product;  // terms by terms
  // These have one element for each target.
  Real* role;  // kFree, kEntangled or kHeld
  Real* last_variance;
  Real* value;  // results, in the user's units; these two have room for statistic_columns()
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
  return flat_index(row, row + 1, 0) / 2 + column;
}
RISKSET_INLINE std::size_t symmetric(int a, int b) { return a < b ? packed(b, a) : packed(a, b); }

// Jiang and Kalbfleisch's J, I and V, in the order of riskset::Variance.
enum class ScoreVariance : std::uint8_t { kPredictable, kObserved, kOptional };

// Whether the score's variance is another matrix than the information.
RISKSET_INLINE bool needs_sandwich(const Model& model, ScoreVariance variance) {
  return variance == ScoreVariance::kOptional ||
         (variance == ScoreVariance::kPredictable && model.bounded());
}

// `values` is for a statistic that has more than the targets and one more.
template <class Real>
RISKSET_INLINE TermArrays<Real> take_term_arrays(const Model& model, bool sandwich, Arena& arena,
                                                 int values = 0) {
  const int terms = model.terms;
  if (values <= model.targets) values = model.targets + 1;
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
    arrays.product = arena.take<Real>(flat_index(terms, terms, 0));
  }
  arrays.role = arena.take<Real>(model.targets);
  arrays.last_variance = arena.take<Real>(model.targets);
  arrays.value = arena.take<Real>(values);
  arrays.std_error = arena.take<Real>(values);
  arrays.fitted_score = arena.take<Real>(model.targets);
  return arrays;
}

// `wide` serves the arrays that grow with rows times terms, which a GPU may keep in slower memory.
template <class Real>
RISKSET_INLINE SumArrays<Real> take_sum_arrays(const Model& model, bool sandwich, Arena& arena,
                                               Arena& wide) {
  SumArrays<Real> arrays{};
  if (sandwich) arrays.row_scores = wide.take<Real>(flat_index(model.terms, model.layout.rows, 0));
  with_likelihood(model, [&](auto likelihood) {
    likelihood.template take_arrays<Real>(model, sandwich, arena, wide, arrays);
  });
  return arrays;
}

// One history and the means to solve it.
//
// A Team says how to loop: one host thread (SerialTeam) or one thread block. Each of its loops
// ends in a barrier, and every member computes the same scalars, so all take the same branches.
// A History has x(row, column), use(row) and time(row). For parametric models it also has
// log_time(row), multiplier(row), status(row, whether the layout has it fail) and EvenInTime's two.
// One whose rows keep their places also has in_population(row), and over(model, rows): the same
// history with that model's covariates and, unless they are null, those WeighedRows.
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
    const Real x = history.x(row, term);
    return model.bounded() && term >= model.first_excess ? x * sums.slope[row] : x;
  }
};

template <class P>
inline constexpr bool kKeepsRowsInPlace = requires(const P& problem) {
  problem.history.in_population(0);
};

}  // namespace riskset::detail
