// The score and information of replicate/likelihood.hpp in three passes over the rows, for the
// common case: no delayed entry and moderate risks. Nearly all CPU time is spent here.
#pragma once

#include <array>

#include "cpu/lanes.hpp"
#include "replicate/draws.hpp"
#include "replicate/serial_team.hpp"

namespace riskset::detail::RISKSET_ISA {

using LaneTeam = SerialTeam<Lanes, kRegisters >= 32 ? 4 : 3>;

inline constexpr int kAnyTerms = 0;
inline constexpr int kBufferedVectors = 32;

struct FusedArrays {
  Lanes* risk;  // for each row
  // For each group.
  Lanes* hazard;
  Lanes* death_hazard;
  Lanes* spread;
  int* most_terms;
  // Used when the number of terms is not known at compile time.
  Lanes* survivors;
  Lanes* deaths;
  Lanes* buffered_weights;
  Lanes* buffered_vectors;
};

RISKSET_INLINE FusedArrays take_fused_arrays(const Model& model, Arena& arena) {
  const int groups = model.layout.groups;
  return {arena.take<Lanes>(model.layout.rows),
          arena.take<Lanes>(groups),
          arena.take<Lanes>(groups),
          arena.take<Lanes>(groups),
          arena.take<int>(groups),
          arena.take<Lanes>(model.terms),
          arena.take<Lanes>(model.terms),
          arena.take<Lanes>(kBufferedVectors),
          arena.take<Lanes>(cell(kBufferedVectors, model.terms, 0))};
}

// Unrolled when kTerms is known, so that arrays indexed by term live in registers.
template <int kTerms, class Body>
RISKSET_INLINE void for_each_term(int terms, Body body) {
  if constexpr (kTerms == kAnyTerms) {
    for (int term = 0; term < terms; ++term) body(term);
  } else {
    RISKSET_UNROLL
    for (int term = 0; term < kTerms; ++term) body(term);
  }
}

template <int kTerms>
class TermVector {
 public:
  RISKSET_INLINE explicit TermVector(Lanes* /*storage*/) {}
  RISKSET_INLINE Lanes& operator[](int term) { return elements_[term]; }

 private:
  std::array<Lanes, kTerms> elements_;
};

template <>
class TermVector<kAnyTerms> {
 public:
  RISKSET_INLINE explicit TermVector(Lanes* storage) : elements_(storage) {}
  RISKSET_INLINE Lanes& operator[](int term) { return elements_[term]; }

 private:
  Lanes* elements_;
};

// Adds weighted squares of vectors to a packed triangle, which is complete after flush().
template <int kTerms>
class SquareSum {
 public:
  RISKSET_INLINE SquareSum(int /*terms*/, const FusedArrays& /*arrays*/, Lanes* triangle)
      : triangle_(triangle) {
    for_each_term<kCells>(kCells, [&](int k) { sums_[k] = 0.0; });
  }

  template <class Value>
  RISKSET_INLINE void add(Lanes weight, Value value) {
    std::array<Lanes, kTerms> vector;
    for_each_term<kTerms>(kTerms, [&](int i) { vector[i] = value(i); });
    RISKSET_UNROLL
    for (int i = 0; i < kTerms; ++i) {
      const Lanes weighted = weight * vector[i];
      RISKSET_UNROLL
      for (int j = 0; j <= i; ++j) sums_[packed(i, j)] += weighted * vector[j];
    }
  }

  RISKSET_INLINE void flush() {
    for_each_term<kCells>(kCells, [&](int k) { triangle_[k] += sums_[k]; });
  }

 private:
  static constexpr int kCells = kTerms * (kTerms + 1) / 2;
  std::array<Lanes, kCells> sums_;
  Lanes* triangle_;
};

template <>
class SquareSum<kAnyTerms> {
 public:
  SquareSum(int terms, const FusedArrays& arrays, Lanes* triangle)
      : terms_(terms),
        weights_(arrays.buffered_weights),
        vectors_(arrays.buffered_vectors),
        triangle_(triangle) {}

  template <class Value>
  RISKSET_INLINE void add(Lanes weight, Value value) {
    weights_[buffered_] = weight;
    for (int i = 0; i < terms_; ++i) vectors_[cell(buffered_, terms_, i)] = value(i);
    if (++buffered_ == kBufferedVectors) flush();
  }

  RISKSET_INLINE void flush() {
    LaneTeam::add_squares(
        buffered_, terms_, [weights = weights_](int k) { return weights[k]; },
        [vectors = vectors_, terms = terms_](int k, int i) { return vectors[cell(k, terms, i)]; },
        triangle_);
    buffered_ = 0;
  }

 private:
  int terms_;
  int buffered_ = 0;
  Lanes* weights_;
  Lanes* vectors_;
  Lanes* triangle_;
};

template <class History>
RISKSET_INLINE RowUse<Lanes> failures_of(const History& history, int begin, int end) {
  RowUse<Lanes> total = history.use(begin);
  for (int row = begin + 1; row < end; ++row) {
    const RowUse<Lanes> use = history.use(row);
    total.count += use.count;
    total.weight += use.weight;
  }
  return total;
}

// Once for each draw, before any evaluation.
template <class History>
void count_tie_terms(const Model& model, History history, const FusedArrays& arrays) {
  const Layout& layout = model.layout;
  for (int group = 0; group < layout.groups; ++group) {
    const Lanes failures =
        failures_of(history, layout.group_begin[group], layout.group_end[group]).count;
    arrays.most_terms[group] = largest_count(tie_terms(model.efron, failures));
  }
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
template <int kTerms, class History>
void sum_squared_means(const Model& model, History history, FusedArrays arrays, Lanes* triangle) {
  const Layout layout = model.layout;
  const int terms = model.terms;
  const bool efron = model.efron;
  SquareSum<kTerms> squares(terms, arrays, triangle);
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
      const RowUse<Lanes> failures = failures_of(history, begin, row);
      const TieSums<Lanes> tie =
          tie_sums<Lanes>({at_risk, dying, tie_terms(efron, failures.count), failures.weight},
                          arrays.most_terms[group], Alone{});
      arrays.hazard[group] = tie.hazard;
      arrays.death_hazard[group] = tie.death_hazard;
      arrays.spread[group] = tie.spread;
      squares.add(tie.mean_weight, [&](int j) { return survivors[j] + tie.tilt * deaths[j]; });
      if (efron && row - begin > 1) squares.add(tie.spread, [&](int j) { return deaths[j]; });
      at_risk += dying;
      for_each_term<kTerms>(terms, [&](int j) { survivors[j] += deaths[j]; });
    }
  }
  squares.flush();
}

// From the first time to the last: finds the score, and sums the rows' squares into `triangle`.
template <int kTerms, class History>
void sum_squared_rows(const Model& model, History history, FusedArrays arrays, Lanes* score_out,
                      Lanes* triangle) {
  const Layout layout = model.layout;
  const int terms = model.terms;
  SquareSum<kTerms> squares(terms, arrays, triangle);
  TermVector<kTerms> score(score_out);
  for_each_term<kTerms>(terms, [&](int j) { score[j] = 0.0; });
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
        if (layout.group_tie[group] < 0) curvature -= arrays.spread[group] * risk * risk;
        if (row == layout.group_begin[group]) cumulative += arrays.hazard[group];
      }
      for_each_term<kTerms>(terms, [&](int j) { score[j] += residual * history.x(row, j); });
      squares.add(curvature, [&](int j) { return history.x(row, j); });
    }
  }
  squares.flush();
  for_each_term<kTerms>(terms, [&](int j) { score_out[j] = score[j]; });
}

// Returns the lanes whose result can be relied on.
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
