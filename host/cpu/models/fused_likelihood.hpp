// The score and information of replicate/models/cox/constant_terms.hpp in three passes over the
// rows, for permuted rows and new lifetimes whose plan has_plain_risks(), where cells would be
// slower.
#pragma once

#include "cpu/draws/histories.hpp"
#include "cpu/simd/sums.hpp"

namespace riskset::detail::RISKSET_ISA {

struct FusedArrays {
  Lanes* risk;  // for each row
  // For each group; with packed rows, for each row.
  Lanes* hazard;
  Lanes* death_hazard;
  int* most_terms;
  // Used when the number of terms is not known at compile time.
  Lanes* survivors;
  Lanes* deaths;
  SquareBuffers<Lanes> buffers;
};

RISKSET_INLINE FusedArrays take_fused_arrays(const Model& model, bool packed_rows, Arena& arena) {
  const int groups = packed_rows ? model.layout.rows : model.layout.groups;
  return {arena.take<Lanes>(model.layout.rows),
          arena.take<Lanes>(groups),
          arena.take<Lanes>(groups),
          arena.take<int>(groups),
          arena.take<Lanes>(model.terms),
          arena.take<Lanes>(model.terms),
          take_square_buffers<Lanes>(kBufferedVectors, model.terms, arena)};
}

// Returns the lanes in which every risk is moderate.
template <int kTerms, class History>
LaneMask find_risks(const Model& model, History history, const Lanes* beta, Lanes* risk) {
  const int terms = model.terms;
  const bool has_offset = model.columns > terms;
  Lanes extreme = 0.0;
  for (int row = 0, rows = model.layout.rows; row < rows; ++row) {
    Lanes log_risk = has_offset ? history.x(row, terms) : Lanes(0.0);
    for_each_term<kTerms>(terms, [&](int j) { log_risk += beta[j] * history.x(row, j); });
    extreme = larger(extreme, magnitude(log_risk));
    risk[row] = history.use(row).weight * exponential(log_risk);
  }
  return extreme < kModerateLogRisk;
}

// From the last time to the first: finds the hazards, and sums the squared means into `triangle`.
template <int kTerms>
void sum_squared_means(const Model& model, MovedRows history, FusedArrays arrays, Lanes* triangle) {
  const Layout layout = model.layout;
  const int terms = model.terms;
  const bool efron = model.efron;
  SquareSum<kTerms> squares(terms, arrays.buffers, triangle);
  TermVector<kTerms> survivors(arrays.survivors);
  TermVector<kTerms> deaths(arrays.deaths);
  const auto add_rows = [&](int begin, int end, Lanes& total, TermVector<kTerms>& sums) {
    for (int row = begin; row < end; ++row) {
      const Lanes risk = arrays.risk[row];
      total += risk;
      for_each_term<kTerms>(terms, [&](int j) { sums[j] += risk * history.x(row, j); });
    }
  };
  int group = 0;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    int row = layout.stratum_begin[stratum];
    const int stratum_end = layout.stratum_begin[stratum + 1];
    Lanes at_risk = 0.0;
    for_each_term<kTerms>(terms, [&](int j) { survivors[j] = 0.0; });
    for (; group < layout.groups && layout.group_begin[group] < stratum_end; ++group) {
      const int begin = layout.group_begin[group];
      add_rows(row, begin, at_risk, survivors);
      row = layout.group_end[group];
      Lanes dying = arrays.risk[begin];
      for_each_term<kTerms>(terms, [&](int j) { deaths[j] = dying * history.x(begin, j); });
      add_rows(begin + 1, row, dying, deaths);
      if (row - begin == 1) {
        at_risk += dying;
        for_each_term<kTerms>(terms, [&](int j) { survivors[j] += deaths[j]; });
        const Lanes hazard = arrays.hazard[group] = arrays.death_hazard[group] =
            reciprocal(at_risk);
        squares.add(hazard * hazard, [&](int j) { return survivors[j]; });
        continue;
      }
      const int tie_terms = efron ? row - begin : 1;
      const TieSums<Lanes> tie = tie_sums<Lanes>(
          {at_risk, dying, Lanes(tie_terms), Lanes(row - begin)}, tie_terms, Alone{});
      arrays.hazard[group] = tie.hazard;
      arrays.death_hazard[group] = tie.death_hazard;
      squares.add(tie.mean_weight, [&](int j) { return survivors[j] + tie.tilt * deaths[j]; });
      if (efron) squares.add(tie.spread, [&](int j) { return deaths[j]; });
      at_risk += dying;
      for_each_term<kTerms>(terms, [&](int j) { survivors[j] += deaths[j]; });
    }
  }
  squares.flush();
}

// The rows' parts of the score and the information.
template <int kTerms>
class RowSquares {
 public:
  RISKSET_INLINE RowSquares(int terms, const FusedArrays& arrays, Lanes* score, Lanes* triangle)
      : squares_(terms, arrays.buffers, triangle), score_(score), terms_(terms), score_out_(score) {
    for_each_term<kTerms>(terms_, [&](int j) { score_[j] = 0.0; });
  }

  template <class History>
  RISKSET_INLINE void add(const History& history, int row, Lanes residual, Lanes curvature) {
    for_each_term<kTerms>(terms_, [&](int j) { score_[j] += residual * history.x(row, j); });
    squares_.add(curvature, [&](int j) { return history.x(row, j); });
  }

  RISKSET_INLINE void flush() {
    squares_.flush();
    for_each_term<kTerms>(terms_, [&](int j) { score_out_[j] = score_[j]; });
  }

 private:
  SquareSum<kTerms> squares_;
  TermVector<kTerms> score_;
  int terms_;
  Lanes* score_out_;
};

// From the first time to the last: finds the score, and sums the rows' squares into `triangle`.
template <int kTerms>
void sum_squared_rows(const Model& model, MovedRows history, FusedArrays arrays, Lanes* score_out,
                      Lanes* triangle) {
  const Layout layout = model.layout;
  RowSquares<kTerms> rows(model.terms, arrays, score_out, triangle);
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    Lanes cumulative = 0.0;
    const int begin = layout.stratum_begin[stratum];
    for (int row = layout.stratum_begin[stratum + 1] - 1; row >= begin; --row) {
      const Lanes risk = arrays.risk[row];
      Lanes curvature = risk * cumulative;
      Lanes residual = -curvature;
      const int group = layout.row_group[row];
      if (group >= 0) {
        curvature += risk * arrays.death_hazard[group];
        residual = history.use(row).weight - curvature;
        if (row == layout.group_begin[group]) cumulative += arrays.hazard[group];
      }
      rows.add(history, row, residual, curvature);
    }
  }
  rows.flush();
}

// The log-likelihood, from the risks that find_risks() left.
inline Lanes sum_log_shares(const Model& model, MovedRows /*history*/, const FusedArrays& arrays) {
  const Layout& layout = model.layout;
  LogProduct shares;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    Lanes at_risk = 0.0;
    int row = layout.stratum_begin[stratum];
    for (int group = layout.stratum_group_begin[stratum];
         group < layout.stratum_group_begin[stratum + 1]; ++group) {
      const int begin = layout.group_begin[group];
      const int failures = layout.group_end[group] - begin;
      Lanes dying = 0.0;
      for (; row < begin; ++row) at_risk += arrays.risk[row];
      for (; row < begin + failures; ++row) dying += arrays.risk[row];
      for (int k = 0; k < failures; ++k) {
        const double fraction = model.efron && failures > 1 ? (k + 1.0) / failures : 1;
        shares.times(arrays.risk[begin + k] * reciprocal(at_risk + fraction * dying));
      }
      at_risk += dying;
    }
  }
  return shares.log();
}

// The same three passes for packed rows, where any position may end a group in some lane.

// Call it once for each draw, before any evaluation.
inline void count_tie_terms(const Model& model, PackedRows history, const FusedArrays& arrays) {
  for (int row = 0; row < model.layout.rows; ++row) {
    arrays.most_terms[row] = largest_count(tie_terms(model.efron, history.failures(row)));
  }
}

template <int kTerms>
void sum_squared_means(const Model& model, PackedRows history, FusedArrays arrays,
                       Lanes* triangle) {
  const Layout layout = model.layout;
  const int terms = model.terms;
  const bool efron = model.efron;
  SquareSum<kTerms> squares(terms, arrays.buffers, triangle);
  TermVector<kTerms> everyone(arrays.survivors);
  TermVector<kTerms> deaths(arrays.deaths);
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    Lanes total = 0.0;
    Lanes surviving = 0.0;
    Lanes dying = 0.0;
    Lanes goes_on = 0.0;
    for_each_term<kTerms>(terms, [&](int j) { everyone[j] = deaths[j] = 0.0; });
    for (int row = layout.stratum_begin[stratum]; row < layout.stratum_begin[stratum + 1]; ++row) {
      const Lanes risk = arrays.risk[row];
      const Lanes failing = risk * history.fails(row);
      total += risk;
      dying = dying * goes_on + failing;
      for_each_term<kTerms>(terms, [&](int j) {
        everyone[j] += risk * history.x(row, j);
        deaths[j] = deaths[j] * goes_on + failing * history.x(row, j);
      });
      const Lanes failures = history.failures(row);
      const int most_terms = arrays.most_terms[row];
      const TieSums<Lanes> tie = tie_sums<Lanes>(
          {surviving, dying, tie_terms(efron, failures), failures}, most_terms, Alone{});
      arrays.hazard[row] = tie.hazard;
      arrays.death_hazard[row] = tie.death_hazard;
      const Lanes lean = tie.tilt - 1.0;
      squares.add(tie.mean_weight, [&](int j) { return everyone[j] + lean * deaths[j]; });
      if (most_terms > 1)
        squares.add(choose(failures > 1.0, tie.spread, 0.0), [&](int j) { return deaths[j]; });
      goes_on = choose(failures > 0.0, 0.0, history.fails(row));
      surviving = choose(goes_on > 0.0, surviving, total);
    }
  }
  squares.flush();
}

template <int kTerms>
void sum_squared_rows(const Model& model, PackedRows history, FusedArrays arrays, Lanes* score_out,
                      Lanes* triangle) {
  RowSquares<kTerms> rows(model.terms, arrays, score_out, triangle);
  const Layout layout = model.layout;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    Lanes cumulative = 0.0;
    Lanes for_deaths = 0.0;
    for (int row = layout.stratum_begin[stratum + 1] - 1; row >= layout.stratum_begin[stratum];
         --row) {
      for_deaths =
          choose(history.failures(row) > 0.0, cumulative + arrays.death_hazard[row], for_deaths);
      cumulative += arrays.hazard[row];
      const Lanes expected =
          arrays.risk[row] * choose(history.fails(row) > 0.0, for_deaths, cumulative);
      rows.add(history, row, history.fails(row) - expected, expected);
    }
  }
  rows.flush();
}

inline Lanes sum_log_shares(const Model& model, PackedRows history, const FusedArrays& arrays) {
  const Layout& layout = model.layout;
  LogProduct shares;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    Lanes surviving = 0.0;
    Lanes dying = 0.0;
    for (int row = layout.stratum_begin[stratum]; row < layout.stratum_begin[stratum + 1]; ++row) {
      const LaneMask fails = history.fails(row) > 0.0;
      const Lanes failures = history.failures(row);
      dying += arrays.risk[row];
      shares.times(choose(fails, arrays.risk[row], 1.0));
      const int most_terms = arrays.most_terms[row];
      const Lanes rise = dying * reciprocal(larger(failures, 1.0));
      for (int k = 1, count = model.efron ? most_terms : largest_count(failures); k <= count; ++k) {
        const Lanes total = surviving + (model.efron ? static_cast<double>(k) * rise : dying);
        shares.times(choose(failures >= static_cast<double>(k), reciprocal(total), 1.0));
      }
      const LaneMask goes_on = fails && failures < 0.5;
      surviving += choose(goes_on, 0.0, dying);
      dying = choose(goes_on, dying, 0.0);
    }
  }
  return shares.log();
}

// The two below return the lanes whose result can be relied on.

template <class History>
LaneMask find_log_likelihood(const Model& model, const History& history, const FusedArrays& arrays,
                             const TermArrays<Lanes>& terms) {
  const LaneMask moderate = find_risks<kAnyTerms>(model, history, terms.beta, arrays.risk);
  terms.totals[kLogLikelihood] = sum_log_shares(model, history, arrays);
  return moderate;
}

template <int kTerms, class History>
LaneMask evaluate_fused(const Model& model, const History& history, const FusedArrays& arrays,
                        const TermArrays<Lanes>& terms) {
  const LaneMask moderate = find_risks<kTerms>(model, history, terms.beta, arrays.risk);
  Lanes* const triangle = terms.information;
  const std::size_t cells = packed(model.terms, 0);
  for (std::size_t k = 0; k < cells; ++k) triangle[k] = 0.0;
  sum_squared_means<kTerms>(model, history, arrays, triangle);
  for (std::size_t k = 0; k < cells; ++k) triangle[k] = -triangle[k];
  for (int j = 0; j < model.terms; ++j) terms.noise_scale[j] = triangle[packed(j, j)];
  sum_squared_rows<kTerms>(model, history, arrays, terms.score, triangle);
  for (int j = 0; j < model.terms; ++j) {
    terms.noise_scale[j] = triangle[packed(j, j)] - terms.noise_scale[j];
  }
  return moderate;
}

}  // namespace riskset::detail::RISKSET_ISA
