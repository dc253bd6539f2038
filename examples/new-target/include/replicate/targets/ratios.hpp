// Ratios of two coefficients, as a type of target: its part of the plan, and how a replicate reads
// it.
#pragma once

#include "replicate/targets/sandwich.hpp"
#include "replicate/targets/type_table.hpp"

namespace riskset::detail {

// Both are among the model's terms.
struct TermPair {
  int numerator = 0;
  int denominator = 0;
};

// The derivative of the ratio in one of the model's scaled terms. `value` is in the user's units.
template <class Real>
RISKSET_INLINE Real ratio_gradient(const Model& model, const TermPair& pair, const Real* value,
                                   int term) {
  Real slope = term == pair.numerator ? 1.0 : 0.0;
  if (term == pair.denominator) slope = slope - value[pair.numerator] / value[pair.denominator];
  return slope * model.unscale[term] / value[pair.denominator];
}

struct Ratios {
  View<TermPair> pairs;

  template <class Real>
  struct Arrays {
    Real* value;
    Real* std_error;
  };

  static const TargetType& on_host();

  [[nodiscard]] RISKSET_INLINE int columns() const { return static_cast<int>(pairs.size); }

  template <class Real>
  RISKSET_INLINE Arrays<Real> take_arrays(const Model& /*model*/, Arena& arena) const {
    return {arena.take<Real>(pairs.size), arena.take<Real>(pairs.size)};
  }

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit(pairs);
  }
};

// The standard error is by the delta method.
template <class P, class Real>
RISKSET_PHASE void read_derived(const Ratios& ratios, const Ratios::Arrays<Real>& arrays,
                                P& problem, Real /*ending*/, bool robust,
                                const Clusters& clusters) {
  const Model& model = problem.model;
  const auto& terms = problem.terms;
  evaluate(problem, false);
  sweep_information(problem);
  for (int k = 0; k < ratios.columns(); ++k) {
    const TermPair pair = ratios.pairs[k];
    problem.team.for_each(model.terms, [&](int term) {
      terms.direction[term] = ratio_gradient(model, pair, terms.value, term);
    });
    Real error =
        square_root(covariance_form(problem, [&](int term) { return terms.direction[term]; }));
    if (robust) {
      problem.team.for_each(model.layout.rows, [&](int row) { problem.sums.influence[row] = 0.0; });
      add_influence_by_coefficients(problem);
      error = sandwich_error_of(problem, clusters);
    }
    problem.team.for_each(1, [&](int) {
      arrays.value[k] = terms.value[pair.numerator] / terms.value[pair.denominator];
      arrays.std_error[k] = error;
    });
  }
}

}  // namespace riskset::detail
