// How well a history's model predicts: in the history itself, and in the original rows. The mean
// difference is the optimism of Efron 1983, and of Harrell, Lee and Mark 1996.
#pragma once

#include <array>

#include "replicate/targets/type_table.hpp"

namespace riskset::detail {

// A plan's measures are these, and then those of each Horizon.
inline constexpr int kHarrellMeasure = 0;
inline constexpr int kUnoMeasure = 1;
inline constexpr int kSlopeMeasure = 2;
inline constexpr int kR2Measure = 3;
inline constexpr int kOverallMeasures = 4;

inline constexpr int kBrierMeasure = 0;
inline constexpr int kIpaMeasure = 1;
inline constexpr int kAucMeasure = 2;
inline constexpr int kFirstCurveMeasure = 3;  // the coefficients of the calibration curve
inline constexpr int kCurveCoefficients = 4;
inline constexpr int kMeasuresPerHorizon = kFirstCurveMeasure + kCurveCoefficients;

RISKSET_INLINE int first_measure_of(int horizon) {
  return kOverallMeasures + horizon * kMeasuresPerHorizon;
}

// Each measure has a column for each of the two sides, and one for their difference.
inline constexpr int kTrainingSide = 0;
inline constexpr int kTestSide = 1;
inline constexpr int kSides = 2;
inline constexpr int kOptimism = 2;

RISKSET_INLINE int measure_column(int measure, int side) { return measure * (kSides + 1) + side; }

// A restricted cubic spline in the predicted risk (Harrell 2015, section 2.4.5), scaled so that its
// outer knots lie at 0 and 1. With two knots it is a line.
struct CalibrationBasis {
  double origin = 0;
  double per_span = 1;
  int knots = 2;
  std::array<double, kCurveCoefficients> knot{};

  template <class Real>
  [[nodiscard]] RISKSET_INLINE Real at(Real risk, int column) const {
    if (column == 0 || column >= knots) return column == 0 ? 1.0 : 0.0;
    const Real scaled = (risk - origin) * per_span;
    if (column == 1) return scaled;
    const auto cube_beyond = [&](double place) {
      const Real beyond = larger(scaled - place, 0.0);
      return beyond * beyond * beyond;
    };
    const double own = knot[column - 2];
    const double last_inner = knot[knots - 2];
    const double lever = (1 - own) / (1 - last_inner);
    return cube_beyond(own) - cube_beyond(last_inner) * lever + cube_beyond(1) * (lever - 1);
  }
};

// A time by which the risk of failure is predicted.
struct Horizon {
  double time = 0;
  int survivors = 0;  // the rows that outlive it
  CalibrationBasis basis{};
};

// Backward selection drops blocks: all the coefficients of one part of the formula.
struct Selection {
  int blocks = 0;                // 0 if nothing is selected
  View<int> block_begin;         // its first term, and then the number of terms
  View<std::uint8_t> is_within;  // blocks by blocks: whether the first is a margin of the second

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, block_begin, is_within);
  }
};

// The rows in the order of a rising key. All three hold whole numbers. Without horizons, `order`
// and `through` are null.
template <class Real>
struct Ranking {
  Real* order;    // the row in each place
  Real* below;    // for each row, how many have a lower key
  Real* through;  // and how many have no higher one
};

// Each team has its own rank_rows() and weigh_outranked(), which may use five doubles for each row.
struct alignas(64) ScratchLine {
  std::array<double, 8> numbers;
};
RISKSET_INLINE std::size_t ranking_scratch_lines(int rows) { return flat_index(rows, 5, 256) / 8; }

inline constexpr int kWorkArrays = 3;
inline constexpr int kGroupParts = 5;
// ValidationArrays::scalars has the sums of the step in hand. Then come the weight of all the rows
// on each side, and that of the failures.
inline constexpr int kPassingScalars = 17;
inline constexpr int kWeightSum = kPassingScalars;
inline constexpr int kFailingSum = kWeightSum + kSides;

template <class Real>
struct ValidationArrays {
  Real* value;
  Real* std_error;
  Real* scalars;
  Real* beta;  // of the model that is scored
  // One element for each row.
  Real* predictor;
  Real* log_risk;                       // the predictor with the offset
  std::array<Real*, kWorkArrays> work;  // each has one element more
  std::array<Real*, kSides> outranked;
  Ranking<Real> ranking;
  ScratchLine* scratch;
  Real* group_parts;  // kGroupParts for each group
  // These are for horizons.
  Real* cumhaz;  // horizons by strata, at a log risk of 0
  std::array<Real*, kSides> uncensored;
  Real* features;  // for each row, the basis of the calibration curve and then the residual
  // These are for selection. The first two have an element for each block, and the rest each term.
  Real* kept;
  Real* least_change;
  Real* best_beta;
  Real* selected;
};

struct Validation {
  View<RowUse<double>> original;  // what each row counts in the test; empty if there is none
  double original_null = 0;       // their log-likelihood at a predictor of 0
  View<int> row_stratum;
  int longest_stratum = 0;  // in rows
  int longest_group = 0;
  View<Horizon> horizons;
  View<int> by_time;     // the rows of all strata by falling time, with the censored first
  View<int> last_group;  // horizons by strata: the latest that is not after it, or -1
  Selection selection;
  // The model was fitted to other data. Its predictor is the only term here, with the
  // coefficient 1.
  bool external = false;
  View<double> external_cumhaz;  // as ValidationArrays::cumhaz

  [[nodiscard]] RISKSET_INLINE int measures() const {
    return original.empty() ? 0 : first_measure_of(static_cast<int>(horizons.size));
  }
  // It holds 1 if the block was kept, and else 0.
  [[nodiscard]] RISKSET_INLINE int block_column(int block) const {
    return measure_column(measures(), 0) + block;
  }
  [[nodiscard]] RISKSET_INLINE int columns() const { return block_column(selection.blocks); }
  // Roughly how many plain replicates one of these costs.
  [[nodiscard]] double cost_in_fits() const {
    return columns() == 0 ? 1
                          : 6 + 3.0 * static_cast<double>(horizons.size) + 20.0 * selection.blocks;
  }

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, original, row_stratum, horizons, by_time, last_group, external_cumhaz);
    selection.for_each_array(visit);
  }

  template <class Real>
  using Arrays = ValidationArrays<Real>;

  template <class Real>
  RISKSET_INLINE Arrays<Real> take_arrays(const Model& model, Arena& arena) const {
    Arrays<Real> arrays{};
    if (columns() == 0) return arrays;
    const int rows = model.layout.rows;
    arrays.value = arena.take<Real>(columns());
    arrays.std_error = arena.take<Real>(columns());
    arrays.scalars = arena.take<Real>(kFailingSum + kSides);
    arrays.beta = arena.take<Real>(model.terms);
    arrays.predictor = arena.take<Real>(rows);
    arrays.log_risk = model.columns > model.terms ? arena.take<Real>(rows) : arrays.predictor;
    RISKSET_UNROLL
    for (int k = 0; k < kWorkArrays; ++k) arrays.work[k] = arena.take<Real>(rows + 1);
    // Arrays whose times do not overlap share their memory, so that more of them stay in a cache.
    arrays.outranked = {arrays.work[2], arena.take<Real>(rows)};
    arrays.ranking.below = arrays.work[0];
    if (!horizons.empty()) {
      arrays.ranking = {arena.take<Real>(rows), arena.take<Real>(rows), arena.take<Real>(rows)};
      arrays.uncensored = {arena.take<Real>(rows), arena.take<Real>(rows)};
    }
    arrays.scratch = arena.take<ScratchLine>(ranking_scratch_lines(rows));
    arrays.group_parts = arena.take<Real>(flat_index(model.layout.groups, kGroupParts, 0));
    arrays.cumhaz = arena.take<Real>(last_group.size);
    arrays.features = arena.take<Real>(by_time.size * (kCurveCoefficients + 1));
    arrays.kept = arena.take<Real>(selection.blocks);
    arrays.least_change = arena.take<Real>(selection.blocks);
    arrays.best_beta = arena.take<Real>(model.terms);
    arrays.selected = arena.take<Real>(model.terms);
    return arrays;
  }

  static const TargetType& on_host();
};

// What the parts of a validation work on.
template <class P>
struct Scoring {
  using Real = typename P::Real;

  P& problem;
  const Validation& plan;
  const ValidationArrays<Real>& arrays;

  [[nodiscard]] RISKSET_INLINE bool opens_stratum(int row) const {
    return row == 0 || plan.row_stratum[row] != plan.row_stratum[row - 1];
  }

  [[nodiscard]] RISKSET_INLINE RowUse<Real> use(int side, int row) const {
    if (side == kTrainingSide) return problem.history.use(row);
    return {plan.original[row].count, plan.original[row].weight};
  }
  [[nodiscard]] RISKSET_INLINE Real weight(int side, int row) const {
    return use(side, row).weight;
  }

  RISKSET_TEAM void clear_scalars() const {
    problem.team.sync();
    problem.team.for_each(kPassingScalars, [&](int k) { arrays.scalars[k] = 0.0; });
  }

  // Into the first so many scalars.
  RISKSET_PASS void sum_group_parts(int count) const {
    clear_scalars();
    problem.team.add_sums(
        problem.model.layout.groups, count,
        [&](int group, int k) { return arrays.group_parts[flat_index(group, kGroupParts, k)]; },
        arrays.scalars);
  }
};

}  // namespace riskset::detail
