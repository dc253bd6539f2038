// Reads the measures of a validation off one solved history.
// A GPU includes its own rank_rows() and weigh_outranked().
#pragma once

#include "replicate/models/clusters.hpp"
#include "replicate/targets/validation/horizons.hpp"
#include "replicate/targets/validation/selection.hpp"
#ifndef __CUDACC__
#include "replicate/targets/validation/serial_ranks.hpp"
#endif

namespace riskset::detail {

// An aliased coefficient counts as 0, and an infinite one as its limit, which has no slope or R2.
template <class P>
class ValidationReader {
  using Real = typename P::Real;
  using Mask = MaskOf<Real>;

 public:
  RISKSET_TEAM ValidationReader(const Scoring<P>& on, Real ending) : on_(on), ending_(ending) {}

  RISKSET_TEAM void read() {
    load();
    if (on_.plan.selection.blocks > 0)
      ending_ = BackwardSelection<P>(on_, is_known(), ending_).run();
    score();
  }

 private:
  // A model from other data is known whatever became of the fit to these.
  [[nodiscard]] RISKSET_INLINE Mask is_known() const {
    if (on_.plan.external) return !ends_as(ending_, Ending::kNoEvents);
    return ends_as(ending_, Ending::kConverged) || ends_as(ending_, Ending::kSingular) ||
           ends_as(ending_, Ending::kInfinite);
  }

  RISKSET_PHASE void load() const {
    P& problem = on_.problem;
    const Model& model = problem.model;
    const auto& arrays = on_.arrays;
    problem.team.for_each(model.terms, [&](int term) {
      arrays.beta[term] = on_.plan.external ? Real(1 / model.unscale[term])
                                            : choose(is_known(), problem.terms.beta[term], 0.0);
    });
  }

  // Every row takes the same steps, so that equal rows get equal bits. Returns the largest size.
  [[nodiscard]] RISKSET_PASS Real predict() const {
    const Model& model = on_.problem.model;
    const auto& history = on_.problem.history;
    const auto& arrays = on_.arrays;
    on_.problem.team.for_each(model.layout.rows, [&](int row) {
      Real sum = 0.0;
      for (int term = 0; term < model.terms; ++term)
        sum += history.x(row, term) * arrays.beta[term];
      sum = choose(magnitude(sum) < kInfinity, sum, 0.0);
      arrays.predictor[row] = sum;
      if (model.columns > model.terms) arrays.log_risk[row] = sum + history.x(row, model.terms);
      arrays.work[0][row] = magnitude(sum);
    });
    return largest_of(on_.problem.team, arrays.work[0], model.layout.rows, arrays.scalars[0]);
  }

  RISKSET_PHASE void score() {
    const Layout& layout = on_.problem.model.layout;
    spread_ = predict();
    rank_rows(on_.problem.team, on_.arrays.log_risk, layout.rows, on_.arrays);
    weigh_outranked(on_.problem.team, on_);
    for (int side = 0; side < kSides; ++side) score_concordance(on_, side);
    for (int side = 0; side < kSides; ++side) Recalibration<P>(on_, side).score(spread_);
    if (!on_.plan.horizons.empty()) score_horizons();
    finish();
  }

  RISKSET_PHASE void score_horizons() const {
    const Validation& plan = on_.plan;
    if (plan.external) {
      on_.problem.team.for_each(static_cast<int>(plan.external_cumhaz.size),
                                [&](int k) { on_.arrays.cumhaz[k] = plan.external_cumhaz[k]; });
    } else {
      Recalibration<P>(on_, kTrainingSide).find_baseline();
    }
    for (int side = 0; side < kSides; ++side)
      find_uncensored(on_, side, false, on_.arrays.uncensored[side]);
    for (int index = 0; index < static_cast<int>(plan.horizons.size); ++index)
      HorizonScorer<P>(on_, index).score();
  }

  // A measure counts on both sides or on neither, so that their means differ by the optimism.
  RISKSET_PHASE void finish() const {
    const Validation& plan = on_.plan;
    Real* const value = on_.arrays.value;
    on_.problem.team.for_each(plan.measures(), [&](int measure) {
      Real& optimism = value[measure_column(measure, kOptimism)];
      optimism =
          value[measure_column(measure, kTrainingSide)] - value[measure_column(measure, kTestSide)];
      Mask known = is_known() && magnitude(optimism) < kInfinity;
      if ((measure == kSlopeMeasure || measure == kR2Measure) && !plan.external)
        known = known && !ends_as(ending_, Ending::kInfinite);
      for (int side = 0; side <= kOptimism; ++side) {
        Real& own = value[measure_column(measure, side)];
        own = choose(known, own, kMissing);
      }
    });
    on_.problem.team.for_each(plan.columns(), [&](int column) {
      const int block = column - plan.block_column(0);
      if (block >= 0) value[column] = choose(is_known(), on_.arrays.kept[block], kMissing);
      on_.arrays.std_error[column] = kMissing;
    });
  }

  Scoring<P> on_;
  Real ending_;
  Real spread_ = 0.0;
};

template <class P, class Real>
RISKSET_TEAM void read_derived(const Validation& plan, const ValidationArrays<Real>& arrays,
                               P& problem, Real ending, bool /*robust*/,
                               const Clusters& /*clusters*/) {
  if constexpr (kKeepsRowsInPlace<P>) ValidationReader<P>({problem, plan, arrays}, ending).read();
}

}  // namespace riskset::detail
