// The memory in which a parametric likelihood is evaluated.
#pragma once

#include "replicate/base/arena.hpp"
#include "replicate/models/model.hpp"

namespace riskset::detail {

// The numbers that ParametricSums keeps of each row, before those of the baseline's parameters.
inline constexpr int kRowParts = 9;

template <class Real>
struct ParametricArrays {
  Real* row_parts;  // one part after another, each with an element for each row
};

struct ParametricLikelihood {
  template <class Real>
  static RISKSET_INLINE void take_arrays(const Model& model, bool /*sandwich*/, Arena& arena,
                                         Arena& /*wide*/, ParametricArrays<Real>& arrays) {
    arrays.row_parts = arena.take<Real>(
        flat_index(kRowParts + model.baseline.terms_per_stratum(), model.layout.rows, 0));
  }
};

}  // namespace riskset::detail
