// The gradient of Firth's penalty by way of cells. The formula is that of
// replicate/models/cox/firth.hpp, with the covariance applied to each group and not to each row.
#pragma once

#include "cpu/models/cell_likelihood.hpp"
#include "replicate/models/cox/firth.hpp"

namespace riskset::detail::RISKSET_ISA {

template <class Real>
class CellPenalty {
 public:
  CellPenalty(const FastProblem<Real>& problem, const CellArrays<Real>& arrays)
      : problem_(problem),
        model_(problem.model),
        columns_(problem.tables.columns),
        arrays_(arrays),
        rows_(problem),
        width_(model_.terms + 1) {}

  // Call it after an evaluation that kept the groups, and sweep_information(). It uses them up.
  RISKSET_PASS void add_to_score() const {
    copy_covariance();
    find_leverages();
    rows_.sum_into_cells(arrays_.leverage, arrays_.narrow);
    weigh_groups();
    cumulate_cells(problem_, width_, arrays_.wide);
    sum_rows();
    // The rows' weights add up to 0 but for rounding.
    for (int j = 0; j < model_.terms; ++j) {
      problem_.terms.score[columns_.term[j]] +=
          0.5 * (arrays_.expected[1 + j].total - arrays_.expected[0].total * columns_.mean[j]);
    }
  }

 private:
  RISKSET_INLINE void copy_covariance() const {
    for (int i = 0; i < model_.terms; ++i) {
      for (int j = 0; j <= i; ++j) {
        const Real element =
            -problem_.terms.information[symmetric(columns_.term[i], columns_.term[j])];
        arrays_.covariance[flat_index(i, model_.terms, j)] = element;
        arrays_.covariance[flat_index(j, model_.terms, i)] = element;
        arrays_.triangle[packed(i, j)] = i == j ? element : element + element;
      }
    }
  }

  RISKSET_INLINE void find_leverages() const {
    for_each_block(model_.layout.rows, kBlockRows, [&](Range rows) {
      Real* const leverage = arrays_.leverage + rows.begin;
      rows_.find_forms(rows, arrays_.triangle, leverage);
      for (int k = 0; k < rows.size(); ++k) leverage[k] *= arrays_.risk[rows.begin + k];
    });
  }

  // The covariance times two vectors.
  RISKSET_INLINE void apply_covariance(const Real* first, const Real* second, Real* of_first,
                                       Real* of_second) const {
    const int terms = model_.terms;
    for_each_tile(terms, [&]<int kWidth>(int begin) {
      auto a = zeros<kWidth, Real>();
      auto b = zeros<kWidth, Real>();
      const Real* line = arrays_.covariance + begin;
      for (int k = 0; k < terms; ++k, line += terms) {
        for_each_term<kWidth>(kWidth, [&](int j) {
          a[j] += line[j] * first[k];
          b[j] += line[j] * second[k];
        });
      }
      for_each_term<kWidth>(kWidth, [&](int j) {
        of_first[begin + j] = a[j];
        of_second[begin + j] = b[j];
      });
    });
  }

  // Leaves in each group's cells what it adds to the weights of its survivors and of its deaths,
  // for each unit of their risk.
  RISKSET_PASS void weigh_groups() const {
    Real* const v_mean = arrays_.running;
    Real* const v_death = arrays_.partial;
    Real at_risk = 0.0;
    for (int group = 0; group < model_.layout.groups; ++group) {
      Real* const mean = arrays_.wide + flat_index(2 * group, width_, 0);
      Real* const death = mean + width_;
      const TieSums<Real> found = arrays_.ties[group];
      if (problem_.tables.cells.opens_stratum[group] != 0) at_risk = 0.0;
      GroupLeverages<Real> sums{at_risk + arrays_.narrow[flat_index(group, 2, 0)],
                                arrays_.narrow[flat_index(group, 2, 1)], 0.0, 0.0, 0.0};
      at_risk = sums.survivors + sums.deaths;
      apply_covariance(mean + 1, death + 1, v_mean, v_death);
      for (int j = 0; j < model_.terms; ++j) {
        sums.mean_mean += v_mean[j] * mean[1 + j];
        sums.mean_death += v_mean[j] * death[1 + j];
        sums.death_death += v_death[j] * death[1 + j];
        mean[1 + j] = (-2.0 * found.mean_weight) * v_mean[j];
        death[1 + j] = found.tilt * mean[1 + j] - (2.0 * found.spread) * v_death[j];
      }
      const GroupPenalty<Real> penalty =
          group_penalty(arrays_.counts.tie(group, mean[0], death[0]), found.tilt, sums,
                        arrays_.counts.most_terms[group], Alone{});
      mean[0] = penalty.if_survived;
      death[0] = penalty.if_died;
    }
  }

  RISKSET_INLINE void sum_rows() const {
    Real* const weight = arrays_.block;
    Real* const cumhaz = arrays_.block + kBlockRows;
    clear(arrays_.expected, width_);
    for_each_block(model_.layout.rows, kBlockRows, [&](Range rows) {
      rows_.read_wide_cells(rows, arrays_.wide, weight);
      rows_.read_cells(rows, arrays_.cumhaz, cumhaz);
      for (int k = 0, row = rows.begin; row < rows.end; ++k, ++row)
        weight[k] = weight[k] * arrays_.risk[row] + cumhaz[k] * arrays_.leverage[row];
      rows_.add_columns(rows, weight, false, arrays_.partial, arrays_.expected);
    });
  }

  const FastProblem<Real>& problem_;
  const Model& model_;
  const SplitColumns& columns_;
  const CellArrays<Real>& arrays_;
  CellRows<Real> rows_;
  int width_;
};

}  // namespace riskset::detail::RISKSET_ISA
