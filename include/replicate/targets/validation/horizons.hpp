// The measures of the predicted risk at one time, as riskRegression::Score has them: Brier's score
// (Graf and others 1999), IPA (Kattan and Gerds 2018) and the AUC (Uno and others 2007). A failure
// by then weighs 1 / G(T-), a survivor 1 / G(t), and the censored 0.
#pragma once

#include "replicate/targets/validation/concordance.hpp"
#include "replicate/targets/validation/recalibration.hpp"

namespace riskset::detail {

// In rows. It settles the calibration curve where the predictions are too few or too close.
inline constexpr double kCalibrationRidge = 0.01;

template <class Real>
RISKSET_INLINE Real risk_from(Real cumhaz) {
  return 1.0 - exponential(bounded_log_risk(-cumhaz));
}

template <class P>
class HorizonScorer {
  using Real = typename P::Real;

 public:
  RISKSET_TEAM HorizonScorer(const Scoring<P>& on, int index)
      : on_(on), horizon_(on.plan.horizons[index]), index_(index) {}

  // Call it once arrays.cumhaz and `uncensored` are filled, and the log risks are ranked.
  RISKSET_PHASE void score() const {
    const Layout& layout = on_.problem.model.layout;
    predict();
    if (layout.strata > 1) rank_rows(on_.problem.team, on_.arrays.work[0], layout.rows, on_.arrays);
    for (int side = 0; side < kSides; ++side) {
      weigh_outcomes(side);
      sum_squares();
      sum_pairs();
      on_.problem.team.for_each(1, [&](int) { store(side); });
    }
  }

 private:
  static constexpr int kFeatures = kCurveCoefficients + 1;
  static constexpr int kResidual = kCurveCoefficients;
  // In arrays.scalars, after the features' triangle of squares.
  static constexpr int kCases = kFeatures * (kFeatures + 1) / 2;
  static constexpr int kOrderedPairs = kCases + 1;
  static_assert(kOrderedPairs < kPassingScalars);

  [[nodiscard]] RISKSET_INLINE bool outlives(int row) const {
    return on_.problem.model.stop[row] > horizon_.time;
  }
  [[nodiscard]] RISKSET_INLINE Real& feature(int row, int column) const {
    return on_.arrays.features[flat_index(row, kFeatures, column)];
  }

  // Leaves each row's cumulative hazard in work[0].
  RISKSET_PASS void predict() const {
    const Layout& layout = on_.problem.model.layout;
    const auto& arrays = on_.arrays;
    on_.problem.team.for_each(layout.rows, [&](int row) {
      const Real cumhaz =
          arrays.cumhaz[flat_index(index_, layout.strata, on_.plan.row_stratum[row])] *
          exponential(bounded_log_risk(arrays.log_risk[row]));
      arrays.work[0][row] = choose(cumhaz < kInfinity, cumhaz, 0.0);
      const Real risk = risk_from(cumhaz);
      RISKSET_UNROLL
      for (int column = 0; column < kCurveCoefficients; ++column)
        feature(row, column) = horizon_.basis.at(risk, column);
      feature(row, kResidual) = (outlives(row) ? 0.0 : 1.0) - risk;
    });
  }

  // Leaves each row's weight in work[0], and that of the survivors alone in work[1].
  RISKSET_PHASE void weigh_outcomes(int side) const {
    const Layout& layout = on_.problem.model.layout;
    const auto& arrays = on_.arrays;
    const Real* const uncensored = arrays.uncensored[side];
    on_.problem.team.for_each(layout.rows, [&](int place) {
      const int row = on_.plan.by_time[place];
      const bool survives = place < horizon_.survivors;
      const int read = survives ? horizon_.survivors : place;
      const Real chance = read < layout.rows ? larger(uncensored[read], kLeastUncensored) : 1.0;
      const Real weight = on_.weight(side, row) / chance;
      arrays.work[0][row] = survives || layout.row_group[row] >= 0 ? weight : Real(0.0);
      arrays.work[1][row] = survives ? weight : Real(0.0);
    });
    on_.clear_scalars();
  }

  RISKSET_PHASE void sum_squares() const {
    on_.problem.team.add_squares(
        on_.problem.model.layout.rows, kFeatures, [&](int row) { return on_.arrays.work[0][row]; },
        [&](int row, int column) { return feature(row, column); }, on_.arrays.scalars);
  }

  // Leaves in work[2] the weight of the survivors that lie before each place of the ranking.
  RISKSET_PHASE void sum_pairs() const {
    const int rows = on_.problem.model.layout.rows;
    const auto& arrays = on_.arrays;
    Real* const survivors = arrays.work[2];
    on_.problem.team.scan(
        rows + 1, RunningSum<Real>{1.0, 0.0},
        [&](int place) {
          return RunningSum<Real>{
              1.0,
              place == 0 ? Real(0.0) : look_up(arrays.work[1], arrays.ranking.order[place - 1])};
        },
        [&](int place, const RunningSum<Real>& sum) { survivors[place] = sum.added; });
    on_.problem.team.add_sums(
        rows - horizon_.survivors, 2,
        [&](int k, int column) {
          const int row = on_.plan.by_time[horizon_.survivors + k];
          if (column == 0) return arrays.work[0][row];
          return 0.5 * arrays.work[0][row] *
                 (look_up(survivors, arrays.ranking.below[row]) +
                  look_up(survivors, arrays.ranking.through[row]));
        },
        arrays.scalars + kCases);
  }

  RISKSET_PHASE void store(int side) const {
    const Model& model = on_.problem.model;
    const Real* const sums = on_.arrays.scalars;
    const Real cases = sums[kCases];
    const Real survivors = on_.arrays.work[2][model.layout.rows];
    const auto put = [&](int measure, MaskOf<Real> known, Real value) {
      on_.arrays.value[measure_column(first_measure_of(index_) + measure, side)] =
          choose(known, value, kMissing);
    };
    const Real squares = sums[packed(kResidual, kResidual)];
    const auto both = cases > 0.0 && survivors > 0.0;
    put(kBrierMeasure, survivors > 0.0, squares / (cases + survivors));
    // Without covariates the risk is Kaplan and Meier's F, whose score is F (1 - F).
    put(kIpaMeasure, both, 1.0 - squares * (cases + survivors) / (cases * survivors));
    const Real auc = sums[kOrderedPairs] / (cases * survivors);
    // Without a hazard all risks are 0, however the log risks are ranked.
    put(kAucMeasure, both,
        model.layout.strata > 1 ? auc : choose(on_.arrays.cumhaz[index_] > 0.0, auc, 0.5));
    solve_for_curve();
    for (int k = 0; k < kCurveCoefficients; ++k)
      put(kFirstCurveMeasure + k, survivors > 0.0, sums[packed(kResidual, k)]);
  }

  // Regresses the residual on the basis, by Gauss's elimination. The coefficients take the place of
  // the residual's products.
  RISKSET_INLINE void solve_for_curve() const {
    Real* const sums = on_.arrays.scalars;
    RISKSET_NO_UNROLL
    for (int k = 0; k < kCurveCoefficients; ++k) {
      if (k > 0) sums[packed(k, k)] += kCalibrationRidge * on_.problem.model.mean_weight;
      for (int i = k + 1; i < kFeatures; ++i) {
        const Real factor = sums[packed(i, k)] / sums[packed(k, k)];
        for (int j = k + 1; j <= i; ++j) sums[packed(i, j)] -= factor * sums[packed(j, k)];
      }
    }
    RISKSET_NO_UNROLL
    for (int k = kCurveCoefficients - 1; k >= 0; --k) {
      Real& coefficient = sums[packed(kResidual, k)];
      for (int j = k + 1; j < kCurveCoefficients; ++j)
        coefficient -= sums[packed(j, k)] * sums[packed(kResidual, j)];
      coefficient = coefficient / sums[packed(k, k)];
    }
  }

  const Scoring<P>& on_;
  const Horizon& horizon_;
  int index_;
};

}  // namespace riskset::detail
