// The draws that keep the rows in place and change how much each counts.
#pragma once

#include "replicate/draws/variates.hpp"

namespace riskset::detail {

template <class Real>
RISKSET_INLINE Real row_multiplier(const Plan& plan, int row, Real unit_total) {
  const bool brings_copies = plan.draw.clustered && !plan.model.copies.empty();
  return brings_copies ? unit_total * plan.model.copies[row] : unit_total;
}

// Whether the two fields of RowUse are always the same.
RISKSET_INLINE bool weighs_by_count(const Plan& plan) {
  return plan.draw.kind != DrawKind::kExponentials && plan.draw.copies_tie &&
         plan.model.weights.empty();
}

template <class Real>
RISKSET_INLINE RowUse<Real> row_use(const Plan& plan, int row, Real multiplier) {
  const Model& model = plan.model;
  RowUse<Real> use{multiplier, multiplier};
  if (plan.draw.kind == DrawKind::kExponentials) {
    use.count = Real(model.copies_of(row));
  } else if (!plan.draw.copies_tie) {
    use.count = smaller(multiplier, Real(plan.draw.clustered ? model.copies_of(row) : 1.0));
  }
  if (!model.weights.empty()) use.weight = multiplier * Real(model.weights[row]);
  return use;
}

}  // namespace riskset::detail
