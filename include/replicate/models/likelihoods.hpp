// The table of likelihoods. Each is a type with take_arrays(), and has an overload of
// add_likelihood(), which evaluate() calls.
#pragma once

#include "replicate/models/cox/arrays.hpp"
#include "replicate/models/parametric/arrays.hpp"

namespace riskset::detail {

// Only the arrays of the model's own likelihood are allocated; the others are null.
template <class Real>
struct SumArrays : CoxArrays<Real>, ParametricArrays<Real> {
  Real* row_scores;  // for a sandwich only: each row's part of the score, term after term
};

// Calls use() with the type of the model's likelihood.
template <class Use>
RISKSET_INLINE void with_likelihood(const Model& model, Use use) {
  if (model.is_parametric()) return use(ParametricLikelihood{});
  return use(PartialLikelihood{});
}

}  // namespace riskset::detail
