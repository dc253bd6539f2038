// The infinitesimal jackknife's estimate, which is nearly a Newton step for a tenth of the work.
#pragma once

#include "cpu/models/fast_problem.hpp"

namespace riskset::detail::RISKSET_ISA {

// per_copy(row, term) is the influence of one copy.
template <class Real, class PerCopy>
void step_by_influence(const Plan& plan, const Real* multiplier, PerCopy per_copy, Real* changes) {
  for_each_tile(plan.model.terms, [&]<int kWidth>(int first) {
    auto sums = zeros<kWidth, Real>();
    for (int row = 0, rows = plan.model.layout.rows; row < rows; ++row)
      for_each_term<kWidth>(kWidth,
                            [&](int k) { sums[k] += multiplier[row] * per_copy(row, first + k); });
    for_each_term<kWidth>(kWidth, [&](int k) { changes[first + k] = sums[k]; });
  });
}

// Fills and returns a start that is nearer than the fit; or returns null.
inline const Lanes* start_by_influence(const Plan& plan, const Lanes* multiplier, Lanes* start) {
  if (!can_start_by_influence(plan)) return nullptr;
  step_by_influence(
      plan, multiplier, [&](int row, int term) { return influence_per_copy(plan, row, term); },
      start);
  for (int term = 0; term < plan.model.terms; ++term)
    start[term] = plan.fitted[term] + start[term] * (1 / plan.model.unscale[term]);
  return start;
}

}  // namespace riskset::detail::RISKSET_ISA
