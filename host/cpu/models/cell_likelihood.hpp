// The sums of replicate/models/cox/constant_terms.hpp by way of cells, in Lanes or Singles. The
// rows stay in place whatever the draw, so they can be sparse, and only the groups are dense.
//
// A row that entered late is subtracted from the running sums. Where that has lost too many
// digits, the evaluation says that it cannot be relied on.
#pragma once

#include "cpu/models/cell_rows.hpp"
#include "replicate/models/cox/risk_sets.hpp"

namespace riskset::detail::RISKSET_ISA {

inline constexpr int kBlockGroups = 24;

// Everything by term is in the order of SplitColumns.
template <class Real>
struct CellArrays {
  GroupCounts<Real> counts;
  Real* risk;  // of each row, times its weight
  // For each cell.
  Real* cumhaz;      // that a row which joins there meets from the start of time
  Real* own_square;  // TieSums::spread of a group of one row, whose square joins that row's
  Real* narrow;      // a table of width 1; for moved rows, one more for each term
  // A table of the full width. If the groups are kept, cell 2 g is left with the survivors' risk
  // and R + tilt D, and cell 2 g + 1 with the deaths' risk and D.
  Real* wide;
  TieSums<Real>* ties;  // of each group if they are kept, and else of one block
  Real* block;          // two arrays for a block of rows
  Real* beta;
  Real* running;
  Real* partial;
  // Sums of 1, each column and the offset: over the failures, and against the expected failures.
  CarriedSum<Real>* observed;
  CarriedSum<Real>* expected;
  Real* triangle;
  Real* mean_triangle;
  SquareBuffers<Real> buffers;
  // For Firth's penalty.
  Real* leverage;    // of each row, times its risk
  Real* covariance;  // terms by terms

  static CellArrays take(const Plan& plan, Arena& arena) {
    const Model& model = plan.model;
    const int terms = model.terms;
    const int cells = 2 * model.layout.groups + 1;
    const bool keeps = model.firth || reads_curves_only(plan);
    const bool moved = !keeps_rows_in_place(plan.draw.kind);
    const auto take = [&](std::size_t count) { return arena.take<Real>(count); };
    return {GroupCounts<Real>::take(model.layout, arena),
            take(model.layout.rows),
            take(cells),
            take(cells),
            take(flat_index(moved ? terms + 1 : 1, cells, 0)),
            take(flat_index(keeps ? cells : 2 * kBlockGroups + 1, terms + 1, 0)),
            arena.take<TieSums<Real>>(keeps ? model.layout.groups : kBlockGroups),
            take(2 * kBlockRows),
            take(terms),
            take(terms),
            take(terms),
            arena.take<CarriedSum<Real>>(terms + 2),
            arena.take<CarriedSum<Real>>(terms + 2),
            take(packed(terms, 0)),
            take(packed(terms, 0)),
            take_square_buffers<Real>(kBufferedVectors, terms, arena),
            take(model.firth ? model.layout.rows : 0),
            take(model.firth ? flat_index(terms, terms, 0) : 0)};
  }
};

// Turns what each group adds for its survivors and for its deaths into totals since the start of
// time, in a table of `width` numbers for each cell.
template <class Real>
RISKSET_PASS void cumulate_cells(const FastProblem<Real>& problem, int width, Real* table) {
  const int groups = problem.model.layout.groups;
  const std::uint8_t* const opens_stratum = problem.tables.cells.opens_stratum.data;
  clear(table + flat_index(2 * groups, width, 0), width);
  if (width == 1) {
    CarriedSum<Real> sum;
    for (std::ptrdiff_t group = groups - 1; group >= 0; --group) {
      if (opens_stratum[group + 1] != 0) sum = {};
      table[2 * group + 1] += sum.total;
      sum.add(table[2 * group]);
      table[2 * group] = sum.total;
    }
    return;
  }
  for (int group = groups - 1; group >= 0; --group) {
    if (opens_stratum[group + 1] != 0) continue;
    Real* const own = table + flat_index(2 * group, width, 0);
    const Real* const earlier = own + flat_index(2, width, 0);
    for (int j = 0; j < width; ++j) {
      own[j] += earlier[j];
      own[width + j] += earlier[j];
    }
  }
}

template <class Real>
class CellLikelihood {
  using Mask = MaskOf<Real>;

 public:
  CellLikelihood(const FastProblem<Real>& problem, const CellArrays<Real>& arrays)
      : problem_(problem),
        model_(problem.model),
        columns_(problem.tables.columns),
        terms_(problem.terms),
        arrays_(arrays),
        rows_(problem) {}

  // Call it once for each history, before any evaluation.
  RISKSET_PASS void begin() const {
    const bool lifetimes = draws_lifetimes();
    if (!lifetimes) arrays_.counts.count(problem_.plan, problem_.history.multiplier);
    clear(arrays_.observed, model_.terms + 2);
    for_each_block(model_.layout.rows, kBlockRows, [&](Range rows) {
      Real* const failed = lifetimes ? arrays_.risk + rows.begin : arrays_.block;
      rows_.find_failures(rows, failed);
      rows_.add_columns(rows, failed, true, arrays_.partial, arrays_.observed);
    });
    if (!lifetimes) return;
    rows_.sum_into_cells(arrays_.risk, arrays_.narrow);
    for (int group = 0; group < model_.layout.groups; ++group) {
      const Real failures = arrays_.narrow[2 * group + 1];
      arrays_.counts.set(model_.efron, group, {failures, failures});
    }
  }

  // Returns the lanes in which the result can be relied on.
  [[nodiscard]] RISKSET_PASS Mask evaluate(Effort effort) const {
    for (int j = 0; j < model_.terms; ++j) arrays_.beta[j] = terms_.beta[columns_.term[j]];
    const Mask moderate = effort.risks == nullptr ? find_risks() : copy_risks(effort.risks);
    const Mask exact = sum_groups(effort);
    cumulate_cells(problem_, 1, arrays_.cumhaz);
    sum_rows(effort.information);
    // The residuals add up to 0 but for rounding, which would show in a column that is not centred.
    const auto residual = [&](int place) {
      return arrays_.observed[place].less(arrays_.expected[place]);
    };
    for (int j = 0; j < model_.terms; ++j)
      terms_.score[columns_.term[j]] = residual(1 + j) - residual(0) * columns_.mean[j];
    if (effort.information) report_information();
    return moderate && exact;
  }

  // Fills what CurveReader::read_as_solved() needs, after an evaluation that kept the groups.
  RISKSET_PASS void describe_baseline(bool breslow, const CoxArrays<Real>& sums) const {
    const Layout& layout = model_.layout;
    const int width = model_.terms + 1;
    for (int stratum = 0; stratum < layout.strata; ++stratum) {
      const double* const usual = &columns_.usual[flat_index(stratum, model_.terms, 0)];
      Real shift = 0.0;
      for (int j = 0; j < model_.terms; ++j) shift += arrays_.beta[j] * usual[j];
      for (int group = layout.stratum_group_begin[stratum];
           group < layout.stratum_group_begin[stratum + 1]; ++group) {
        const Real* const means = arrays_.wide + flat_index(2 * group, width, 0);
        const Real* const deaths = means + width;
        TieSums<Real> tie = arrays_.ties[group];
        const Real fitted_tilt = tie.tilt;
        if (breslow) {
          Tie<Real> whole = arrays_.counts.tie(group, means[0], deaths[0]);
          whole.terms = smaller(whole.terms, Real(1.0));
          tie = tie_sums(whole, 1, Alone{});
        }
        const Real total = means[0] + tie.tilt * deaths[0];
        const Real lean = tie.tilt - fitted_tilt;
        for (int j = 0; j < model_.terms; ++j) {
          sums.means[flat_index(columns_.term[j], layout.groups, group)] =
              means[1 + j] + lean * deaths[1 + j] + total * usual[j];
        }
        sums.hazard[group] = tie.hazard;
        sums.mean_weight[group] = tie.mean_weight;
        sums.group_level[group] = shift * (1 / kLevelStep);
      }
    }
  }

 private:
  [[nodiscard]] RISKSET_INLINE bool draws_lifetimes() const {
    return problem_.plan.draw.kind == DrawKind::kLifetimes;
  }

  [[nodiscard]] RISKSET_PASS Mask find_risks() const {
    Real extreme = 0.0;
    for_each_block(model_.layout.rows, kBlockRows, [&](Range rows) {
      Real* const risk = arrays_.risk + rows.begin;
      rows_.predict(rows, arrays_.beta, risk);
      rows_.fill_weighted(rows, risk, [&](int k) {
        extreme = larger(extreme, magnitude(risk[k]));
        return exponential(risk[k]);
      });
    });
    return extreme < kMostCellLogRisk;
  }

  [[nodiscard]] RISKSET_INLINE Mask copy_risks(const double* risks) const {
    rows_.fill_weighted({0, model_.layout.rows}, arrays_.risk,
                        [=](int row) { return Real(risks[row]); });
    return !never<Real>();
  }

  // What is carried from one block of groups to the next.
  struct Carried {
    CarriedSum<Real> at_risk;
    Real peak = 0.0;
    Mask lost = never<Real>();
    LogProduct denominators;
  };

  // From the last time to the first. Returns the lanes in which enough digits were left.
  [[nodiscard]] RISKSET_INLINE Mask sum_groups(Effort effort) const {
    const int groups = model_.layout.groups;
    Carried carried{};
    if (!effort.information) {
      rows_.sum_into_cells(arrays_.risk, arrays_.narrow);
      find_hazards<false>({0, groups}, arrays_.narrow, nullptr, carried);
      if (effort.height)
        multiply_denominators({0, groups}, arrays_.narrow, 1, carried.denominators);
    } else {
      if (rows_.moved()) rows_.sum_into_columns(arrays_.risk, arrays_.narrow);
      clear(arrays_.mean_triangle, packed(model_.terms, 0));
      for_each_block(groups, kBlockGroups, [&](Range block) { sum_block(block, effort, carried); });
    }
    if (effort.height) report_height(carried.denominators);
    return !carried.lost;
  }

  RISKSET_INLINE void sum_block(Range groups, Effort effort, Carried& carried) const {
    const int width = model_.terms + 1;
    const int first = effort.keeps_groups ? groups.begin : 0;
    Real* const cells = arrays_.wide + flat_index(2 * first, width, 0);
    if (rows_.moved()) {
      rows_.widen(groups, arrays_.narrow, cells);
    } else {
      rows_.sum_into_cells(groups, arrays_.risk, width, cells);
    }
    find_hazards<true>(groups, cells, arrays_.ties + first, carried);
    find_means(groups, cells, arrays_.ties + first);
    add_squared_means(groups, cells, arrays_.ties + first);
    if (effort.height) multiply_denominators(groups, cells, width, carried.denominators);
  }

  // Leaves the survivors' risk in each group's first cell.
  template <bool kSquares>
  RISKSET_PASS void find_hazards(Range groups, Real* cell, TieSums<Real>* ties,
                                 Carried& carried) const {
    const int width = kSquares ? model_.terms + 1 : 1;
    const bool subtracts = model_.layout.delayed_entry;
    const std::uint8_t* const opens_stratum = problem_.tables.cells.opens_stratum.data;
    const GroupCounts<Real> counts = arrays_.counts;
    Real* const cumhaz = arrays_.cumhaz;
    CarriedSum<Real> at_risk = carried.at_risk;
    for (int group = groups.begin; group < groups.end; ++group, cell += flat_index(2, width, 0)) {
      if (opens_stratum[group] != 0) {
        at_risk = {};
        carried.peak = 0.0;
      }
      const Tie<Real> tie = counts.tie(group, at_risk.total + cell[0], cell[width]);
      at_risk.add(cell[0] + cell[width]);
      cell[0] = tie.survivors;
      if (subtracts) {
        carried.peak = larger(carried.peak, at_risk.total);
        carried.lost =
            carried.lost || (tie.weight > 0.0 && at_risk.total < kLeastShareOfPeak * carried.peak);
      }
      const TieSums<Real> found = tie_sums(tie, counts.most_terms[group], Alone{});
      cumhaz[flat_index(group, 2, 0)] = found.hazard;
      cumhaz[flat_index(group, 2, 1)] = found.death_hazard;
      if (kSquares) *ties++ = found;
    }
    carried.at_risk = at_risk;
  }

  RISKSET_PASS void find_means(Range groups, Real* cells, const TieSums<Real>* ties) const {
    const int width = model_.terms + 1;
    const std::uint8_t* const opens_stratum = &problem_.tables.cells.opens_stratum[groups.begin];
    for_each_tile(model_.terms, [&]<int kWidth>(int first) {
      std::array<Real, kWidth> running;
      for_each_term<kWidth>(kWidth, [&](int j) { running[j] = arrays_.running[first + j]; });
      Real* joining = cells + 1 + first;
      for (int k = 0; k < groups.size(); ++k, joining += flat_index(2, width, 0)) {
        const Real tilt = ties[k].tilt;
        if (opens_stratum[k] != 0) running = zeros<kWidth, Real>();
        for_each_term<kWidth>(kWidth, [&](int j) {
          const Real survivors = running[j] + joining[j];
          const Real deaths = joining[width + j];
          running[j] = survivors + deaths;
          joining[j] = survivors + tilt * deaths;
        });
      }
      for_each_term<kWidth>(kWidth, [&](int j) { arrays_.running[first + j] = running[j]; });
    });
  }

  RISKSET_PASS void add_squared_means(Range groups, const Real* cell,
                                      const TieSums<Real>* ties) const {
    const int width = model_.terms + 1;
    const bool has_fixed_groups = !draws_lifetimes();
    std::array<Real, std::size_t{2} * kBlockGroups> weights;
    std::array<const Real*, std::size_t{2} * kBlockGroups> vectors;
    int count = 0;
    for (int group = groups.begin; group < groups.end;
         ++group, ++ties, cell += flat_index(2, width, 0)) {
      // These are numbers, since a branch on either could not be predicted.
      const auto alone = static_cast<int>(has_fixed_groups && model_.layout.group_tie[group] < 0);
      const auto tied = static_cast<int>(arrays_.counts.most_terms[group] > 1);
      weights[count] = ties->mean_weight;
      vectors[count++] = cell + 1;
      weights[count] = ties->spread;
      vectors[count] = cell + width + 1;
      count += tied * (1 - alone);
      arrays_.own_square[flat_index(group, 2, 0)] = 0.0;
      arrays_.own_square[flat_index(group, 2, 1)] = ties->spread * static_cast<double>(alone);
    }
    LaneTeam<Real>::add_squares(
        count, model_.terms, [&](int k) { return weights[k]; },
        [&](int k, int j) { return vectors[k][j]; }, arrays_.mean_triangle);
  }

  // Whether the copies of a row that fails alone can be tied.
  [[nodiscard]] RISKSET_INLINE bool has_own_squares() const {
    return model_.efron && !rows_.moved();
  }

  // Moved rows have the weight 1, so a group has a denominator for each unit of its weight.
  RISKSET_INLINE void multiply_denominators(Range groups, const Real* cell, int width,
                                            LogProduct& product) const {
    if constexpr (std::is_same_v<Real, Lanes>) {
      for (int group = groups.begin; group < groups.end; ++group, cell += flat_index(2, width, 0)) {
        const Lanes failures = arrays_.counts.weight[group];
        const int most = model_.efron ? arrays_.counts.most_terms[group] : largest_count(failures);
        Lanes rise = cell[width];
        if (model_.efron && most > 1) rise *= reciprocal(larger(failures, 1.0));
        for (int k = 1; k <= most; ++k) {
          const double steps = model_.efron ? k : 1;
          product.times(choose(failures >= Lanes(k), cell[0] + steps * rise, 1.0));
        }
      }
    }
  }

  RISKSET_INLINE void report_height(const LogProduct& denominators) const {
    if constexpr (std::is_same_v<Real, Lanes>) {
      Lanes log_risks = arrays_.observed[1 + model_.terms].total;
      for (int j = 0; j < model_.terms; ++j)
        log_risks += arrays_.beta[j] * arrays_.observed[1 + j].total;
      terms_.totals[kLogLikelihood] = log_risks - denominators.log();
    }
  }

  RISKSET_INLINE void sum_rows(bool squares) const {
    Real* const expected = arrays_.block;
    clear(arrays_.expected, model_.terms + 1);
    if (squares) clear(arrays_.triangle, packed(model_.terms, 0));
    if (squares) arrays_.own_square[flat_index(model_.layout.groups, 2, 0)] = 0.0;
    for_each_block(model_.layout.rows, kBlockRows, [&](Range rows) {
      const Real* const risk = arrays_.risk + rows.begin;
      rows_.read_cells(rows, arrays_.cumhaz, expected);
      for (int k = 0; k < rows.size(); ++k) expected[k] *= risk[k];
      rows_.add_columns(rows, expected, false, arrays_.partial, arrays_.expected);
      if (!squares) return;
      if (has_own_squares()) {
        const Real* const own_square = arrays_.own_square;
        const int* const cell = &problem_.tables.cells.of_row[rows.begin];
        for (int k = 0; k < rows.size(); ++k)
          expected[k] -= own_square[cell[k]] * risk[k] * risk[k];
      }
      rows_.add_squares(rows, expected, arrays_.buffers, arrays_.triangle);
    });
  }

  RISKSET_INLINE void report_information() const {
    for (int i = 0; i < model_.terms; ++i) {
      const int term = columns_.term[i];
      for (int j = 0; j <= i; ++j) {
        terms_.information[symmetric(term, columns_.term[j])] =
            arrays_.triangle[packed(i, j)] - arrays_.mean_triangle[packed(i, j)];
      }
      terms_.noise_scale[term] = noise_scale_of(model_, arrays_.triangle[packed(i, i)]);
      // What is left of a subtraction must not pass for information.
      if (model_.layout.delayed_entry) terms_.noise_scale[term] *= 1 / kLeastShareOfPeak;
    }
  }

  const FastProblem<Real>& problem_;
  const Model& model_;
  const SplitColumns& columns_;
  const TermArrays<Real>& terms_;
  const CellArrays<Real>& arrays_;
  CellRows<Real> rows_;
};

}  // namespace riskset::detail::RISKSET_ISA
