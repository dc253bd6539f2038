// Harrell's and Uno's concordance, as R's survival::concordance has them.
#pragma once

#include "replicate/models/cox/risk_sets.hpp"
#include "replicate/targets/validation/validation.hpp"

namespace riskset::detail {

// Only a row that was not drawn can meet a smaller chance of being uncensored.
inline constexpr double kLeastUncensored = 1e-100;

// Fills `uncensored` with Kaplan and Meier's G for the censoring, and work[0] with the weight at
// risk. Both go by the layout's rows within strata, or else by the places of Validation::by_time.
// Failures follow the censored of their time there, so each leaves first and gets G(t-).
template <class P, class Real>
RISKSET_PASS void find_uncensored(const Scoring<P>& on, int side, bool in_strata,
                                  Real* uncensored) {
  const Layout& layout = on.problem.model.layout;
  const int last = layout.rows - 1;
  Real* const at_risk = on.arrays.work[0];
  const auto row_at = [&](int place) { return in_strata ? place : on.plan.by_time[place]; };
  const auto opens = [&](int place) { return in_strata ? on.opens_stratum(place) : place == 0; };
  on.problem.team.scan(
      layout.rows, RunningSum<Real>{1.0, 0.0},
      [&](int place) {
        return RunningSum<Real>{opens(place) ? 0.0 : 1.0, on.weight(side, row_at(place))};
      },
      [&](int place, const RunningSum<Real>& sum) { at_risk[place] = sum.added; });
  on.problem.team.scan(
      layout.rows, RunningSum<Real>{1.0, 0.0},
      [&](int back) {
        const int place = last - back;
        Real factor = 1.0;
        if (layout.row_group[row_at(place)] < 0) {
          const Real left = opens(place) ? Real(0.0) : at_risk[place - 1];
          factor = choose(at_risk[place] > 0.0, left / at_risk[place], 1.0);
        }
        return back == 0 || opens(place + 1) ? RunningSum<Real>{0.0, factor}
                                             : RunningSum<Real>{factor, 0.0};
      },
      [&](int back, const RunningSum<Real>& product) { uncensored[last - back] = product.added; });
}

// Uno and others 2011, equation 2.3, weigh each pair by 1 / G(t-)^2. Call it after
// weigh_outranked(). It also sums the weights.
template <class P>
RISKSET_PASS void score_concordance(const Scoring<P>& on, int side) {
  using Real = typename P::Real;
  constexpr int kSums =
      5;  // for Harrell's and then Uno's the concordant pairs and all; the failures
  const Layout& layout = on.problem.model.layout;
  const auto& arrays = on.arrays;
  find_uncensored(on, side, true, arrays.work[1]);
  on.problem.team.for_each_group(layout.groups, [&](int group, const auto& crew) {
    const int begin = layout.group_begin[group];
    Real concordant = 0.0;
    Real failing = 0.0;
    for (int row = begin + crew.rank(); row < layout.group_end[group]; row += crew.size()) {
      concordant += on.weight(side, row) * arrays.outranked[side][row];
      failing += on.weight(side, row);
    }
    concordant = crew.sum(concordant);
    failing = crew.sum(failing);
    if (crew.rank() != 0) return;
    const Real uncensored = larger(arrays.work[1][begin], kLeastUncensored);
    const Real uno = reciprocal(uncensored * uncensored);
    Real* const parts = arrays.group_parts + flat_index(group, kGroupParts, 0);
    parts[1] = on.opens_stratum(begin) ? Real(0.0) : failing * arrays.work[0][begin - 1];
    parts[0] = choose(parts[1] > 0.0, concordant, 0.0);
    parts[2] = parts[0] * uno;
    parts[3] = parts[1] * uno;
    parts[4] = failing;
  });
  on.sum_group_parts(kSums);
  on.problem.team.for_each(1, [&](int) {
    const Real* const sums = arrays.scalars;
    arrays.value[measure_column(kHarrellMeasure, side)] = sums[0] / sums[1];
    arrays.value[measure_column(kUnoMeasure, side)] = sums[2] / sums[3];
    arrays.scalars[kFailingSum + side] = sums[4];
    arrays.scalars[kWeightSum + side] = 0.0;
  });
  on.problem.team.add_sums(
      layout.strata, 1,
      [&](int stratum, int) { return arrays.work[0][layout.stratum_begin[stratum + 1] - 1]; },
      arrays.scalars + kWeightSum + side);
}

}  // namespace riskset::detail
