// Inverts the information by the sweep operator (Goodnight 1979). It eliminates as Cholesky's
// method does, but what it leaves is the inverse and, for an aliased term, whom it is aliased with.
#pragma once

#include "replicate/models/workspace.hpp"

namespace riskset::detail {

// A pivot that is this small a share of the term's noise_scale has about five good digits left. A
// smaller one fails.
inline constexpr double kPivotTolerance = 1e-11;
inline constexpr double kSmallestPivot = 1e-150;
// The least part that one scaled column must have in another for the two to be aliased.
inline constexpr double kAliasTolerance = 1e-6;

// Afterwards the block of the swept terms is minus their covariance, and the row of any other term
// holds its regression on them. Returns the log determinant of the swept block, under Firth only.
// A negative pivot fails to sweep, unless the matrix is allowed to be `indefinite`.
template <class P>
RISKSET_PHASE typename P::Real sweep_information(P& problem, bool indefinite = false) {
  using Real = typename P::Real;
  const auto& terms = problem.terms;
  const int count = problem.model.terms;
  Real* const matrix = terms.information;
  Real* const column = terms.pivot_column;
  Real log_determinant = 0.0;
  for (int turn = 0; turn < count; ++turn) {
    // A baseline goes first, so that it is a covariate that is found to be aliased with it.
    const int k =
        turn + problem.model.covariates - (turn + problem.model.covariates < count ? 0 : count);
    problem.team.for_each(count, [&](int i) { column[i] = matrix[symmetric(i, k)]; });
    const Real pivot = column[k];
    const auto usable =
        terms.role[k] < kHeld &&
        (indefinite ? magnitude(pivot) : pivot) >
            larger(magnitude(terms.noise_scale[k]) * kPivotTolerance, kSmallestPivot);
    const Real inverse = choose(usable, reciprocal(pivot), 0.0);
    if (problem.model.firth) log_determinant += logarithm(choose(usable, pivot, 1.0));
    problem.team.for_each_pair(count, [&](int i, int j) {
      Real& entry = matrix[packed(i, j)];
      if (i != k && j != k) {
        entry -= column[i] * inverse * column[j];
      } else if (i != j) {
        entry = choose(usable, entry * inverse, entry);
      } else {
        entry = choose(usable, -inverse, entry);
        terms.swept[k] = choose(usable, Real(1.0), 0.0);
      }
    });
  }
  return log_determinant;
}

// Call the rest of these functions after sweep_information().

// Row `term` of the covariance times the vector of value(k).
template <class P, class Value>
RISKSET_TEAM typename P::Real covariance_times(P& problem, int term, Value value) {
  typename P::Real sum = 0.0;
  for (int k = 0; k < problem.model.terms; ++k) {
    sum -= problem.terms.swept[k] * problem.terms.information[symmetric(term, k)] * value(k);
  }
  return sum;
}

// The variance of the sum of value(k) times coefficient k.
template <class P, class Value>
RISKSET_TEAM typename P::Real covariance_form(P& problem, Value value) {
  typename P::Real sum = 0.0;
  for (int term = 0; term < problem.model.terms; ++term) {
    sum += problem.terms.swept[term] * value(term) * covariance_times(problem, term, value);
  }
  return sum;
}

template <class P>
RISKSET_PHASE void find_direction(P& problem) {
  const auto& terms = problem.terms;
  problem.team.for_each(problem.model.terms, [&](int term) {
    terms.direction[term] = (1.0 - terms.swept[term]) * terms.score[term] +
                            covariance_times(problem, term, [&](int k) { return terms.score[k]; });
  });
}

// Newton's step in a target, with the terms that were not swept kept still.
template <class P>
RISKSET_TEAM typename P::Real step_of(P& problem, int target) {
  const auto& terms = problem.terms;
  return combine(problem.model, target, [&](int j) { return terms.swept[j] * terms.direction[j]; });
}

template <class P>
RISKSET_TEAM typename P::Real variance_of(P& problem, int target) {
  const auto& terms = problem.terms;
  return -combine(problem.model, target, [&](int j) {
    return terms.swept[j] * combine(problem.model, target, [&](int k) {
             return terms.swept[k] * terms.information[symmetric(j, k)];
           });
  });
}

// Whether the target moves along a direction that has no information. Each term that failed to
// sweep gives one, if its role is below `aside`: itself less its regression on the swept.
template <class P>
RISKSET_TEAM auto is_undetermined(P& problem, int target, double aside = kHeld) {
  using Real = typename P::Real;
  const auto& terms = problem.terms;
  auto undetermined = never<Real>();
  for (int k = 0; k < problem.model.terms; ++k) {
    const auto failed = terms.swept[k] < 0.5 && terms.role[k] < aside;
    if (!any(failed)) continue;
    const Real movement = combine(problem.model, target, [&](int j) {
      return j == k ? Real(1.0) : -terms.swept[j] * terms.information[symmetric(j, k)];
    });
    undetermined = undetermined || (failed && magnitude(movement) > kAliasTolerance);
  }
  return undetermined;
}

// Puts covariance * meat * covariance in the place of the covariance.
template <class P>
RISKSET_PHASE void make_sandwich(P& problem) {
  const auto& terms = problem.terms;
  const int count = problem.model.terms;
  problem.team.for_each(count * count, [&](int index) {
    terms.product[index] = covariance_times(
        problem, index / count, [&](int k) { return terms.meat[symmetric(k, index % count)]; });
  });
  problem.team.for_each_pair(count, [&](int i, int j) {
    terms.meat[packed(i, j)] =
        covariance_times(problem, i, [&](int k) { return terms.product[flat_index(j, count, k)]; });
  });
  problem.team.for_each_pair(count, [&](int i, int j) {
    auto& entry = terms.information[packed(i, j)];
    entry = choose(terms.swept[i] * terms.swept[j] > 0.5, -terms.meat[packed(i, j)], entry);
  });
}

}  // namespace riskset::detail
