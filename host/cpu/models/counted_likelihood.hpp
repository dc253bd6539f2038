// The sums of replicate/models/cox/running_means.hpp for rows that keep their places, in Lanes or
// Singles.
//
// One pass finds the risks, and the sums before each segment of rows. The segments are then taken
// from the first time to the last, each by three passes over arrays that stay in the cache.
#pragma once

#include "cpu/models/fast_problem.hpp"

namespace riskset::detail::RISKSET_ISA {

inline constexpr int kSegmentRows = 64;  // and what is left of the last one's group

template <class Real>
struct Joined {
  Real survivors;
  Real per_total;
};

template <class Real>
struct JoiningRow {
  Real risk;
  Real gain;  // its share of the risk set that it joins
  Real kept;  // the others'
  // The second takes the place of the first, so that a segment fits the nearest cache.
  union {
    Joined<Real> joined;
    Failures<Real> failures;
  };
};

template <class Real>
struct JoiningTie {
  Real square;
  int begin;
  int end;
};

template <class Real>
struct CountedArrays {
  Real* risk_per_copy;  // of each row, for a multiplier of 1
  // For each segment of one stratum.
  int* segment_begin;
  Real* before;
  // For one segment.
  JoiningRow<Real>* joining;
  JoiningTie<Real>* ties;
  SquareBuffers<Real> gaps;
  Real* mean_before_tie;

  static CountedArrays take(const Model& model, Arena& arena) {
    const Layout& layout = model.layout;
    int widest = 0;
    for (int tie = 0; tie < layout.tied_groups; ++tie) {
      const int group = layout.tie_group[tie];
      const int rows = layout.group_end[group] - layout.group_begin[group];
      widest = rows > widest ? rows : widest;
    }
    const int segments = layout.rows / kSegmentRows + 3;
    return {arena.take<Real>(layout.rows),
            arena.take<int>(segments),
            arena.take<Real>(flat_index(segments, model.terms + 1, 0)),
            arena.take<JoiningRow<Real>>(kSegmentRows + widest),
            arena.take<JoiningTie<Real>>(kSegmentRows),
            take_square_buffers<Real>(2 * kSegmentRows + widest, model.terms, arena),
            arena.take<Real>(kMostUnrolledTerms)};
  }
};

template <class Real>
class CountedLikelihood {
  using Number = NumberOf<Real>;

 public:
  CountedLikelihood(const FastProblem<Real>& problem, const CountedArrays<Real>& arrays)
      : plan_(problem.plan),
        model_(problem.model),
        x_(problem.covariates(model_.x)),
        multiplier_(problem.history.multiplier),
        arrays_(arrays),
        terms_(problem.terms) {}

  RISKSET_PASS void evaluate(Effort effort) const {
    const Layout& layout = model_.layout;
    const bool squares = effort.information;
    for (int j = 0; j < model_.terms; ++j) terms_.score[j] = 0.0;
    for (std::size_t k = 0; squares && k < packed(model_.terms, 0); ++k)
      terms_.information[k] = 0.0;
    for (int stratum = 0; stratum < layout.strata; ++stratum) {
      const int segments = cut_stratum(stratum);
      CarriedSum<Real> at_risk;
      for (int j = 0; j <= model_.terms; ++j) arrays_.before[j] = 0.0;
      for (int index = 0; index < segments; ++index) {
        Real* const next = segment(index + 1).before;
        at_risk.add(find_risks(segment(index)));
        next[0] = at_risk.total;
        if (squares && index + 1 < segments) carry_sums(segment(index), next);
      }
      CarriedSum<Real> hazard;
      for (int index = segments - 1; index >= 0; --index) {
        const int ties = find_failures(segment(index), effort.rough);
        hazard.add(find_weights(segment(index), hazard.total));
        add_score(segment(index));
        if (squares) add_squares(segment(index), model_.efron ? ties : 0);
      }
    }
    for (int j = 0; squares && j < model_.terms; ++j)
      terms_.noise_scale[j] = noise_scale_of(model_, terms_.information[packed(j, j)]);
  }

 private:
  struct Segment {
    int begin;
    int end;
    Real* before;  // the stratum's sum of risks before it, and then its sums of risk times x
  };

  [[nodiscard]] RISKSET_INLINE Segment segment(int index) const {
    return {arrays_.segment_begin[index], arrays_.segment_begin[index + 1],
            arrays_.before + flat_index(index, model_.terms + 1, 0)};
  }

  // body(row, x) for each row, with its columns from `first`.
  template <class Body>
  RISKSET_INLINE void for_each_row(const Segment& rows, int first, Body body) const {
    const int columns = model_.columns;
    const Number* x = x_ + flat_index(rows.begin, columns, first);
    for (int row = rows.begin, end = rows.end; row < end; ++row, x += columns) body(row, x);
  }

  // Adds the segment's sum of weight(row) times each column to `sums`.
  template <class Weight>
  RISKSET_INLINE void add_columns(const Segment& rows, Weight weight, Real* sums) const {
    for_each_tile(model_.terms, [&]<int kWidth>(int first) {
      auto own = zeros<kWidth, Real>();
      for_each_row(rows, first, [&](int row, const Number* x) {
        const Real factor = weight(row);
        for_each_term<kWidth>(kWidth, [&](int j) { own[j] += factor * Real(x[j]); });
      });
      for_each_term<kWidth>(kWidth, [&](int j) { sums[first + j] += own[j]; });
    });
  }

  // Cuts the stratum's rows into segments, never within a group of tied failures. Returns their
  // number.
  [[nodiscard]] RISKSET_INLINE int cut_stratum(int stratum) const {
    const Layout& layout = model_.layout;
    const int end = layout.stratum_begin[stratum + 1];
    int count = 0;
    for (int row = layout.stratum_begin[stratum]; row < end; ++count) {
      arrays_.segment_begin[count] = row;
      row = end - row < kSegmentRows ? end : row + kSegmentRows;
      if (const int group = layout.row_group[row - 1]; group >= 0) row = layout.group_end[group];
    }
    arrays_.segment_begin[count] = arrays_.segment_begin[count + 1] = end;
    return count;
  }

  // Finds the risks of one segment's rows, and returns their sum.
  [[nodiscard]] RISKSET_PASS Real find_risks(const Segment& rows) const {
    const int terms = model_.terms;
    const bool has_offset = model_.columns > terms;
    Real* const risk_per_copy = arrays_.risk_per_copy;
    if (has_offset)
      for_each_row(rows, terms, [&](int row, const Number* x) { risk_per_copy[row] = *x; });
    for_each_tile(terms, [&]<int kWidth>(int first) {
      const bool adds = has_offset || first > 0;
      std::array<Real, kWidth> beta;
      for_each_term<kWidth>(kWidth, [&](int j) { beta[j] = terms_.beta[first + j]; });
      for_each_row(rows, first, [&](int row, const Number* x) {
        Real log_risk = adds ? risk_per_copy[row] : Real(0.0);
        for_each_term<kWidth>(kWidth, [&](int j) { log_risk += beta[j] * Real(x[j]); });
        risk_per_copy[row] = log_risk;
      });
    });
    const double* const weights = model_.weights.empty() ? nullptr : model_.weights.data;
    const Real* const multiplier = multiplier_;
    Real total = 0.0;
    for (int row = rows.begin, end = rows.end; row < end; ++row) {
      Real risk = exponential(risk_per_copy[row]);
      if (weights != nullptr) risk *= weights[row];
      risk_per_copy[row] = risk;
      total += risk * multiplier[row];
    }
    return total;
  }

  RISKSET_PASS void carry_sums(const Segment& rows, Real* next) const {
    for (int j = 1; j <= model_.terms; ++j) next[j] = rows.before[j];
    add_columns(
        rows,
        [risk = arrays_.risk_per_copy, count = multiplier_](int row) {
          return risk[row] * count[row];
        },
        next + 1);
  }

  [[nodiscard]] int find_failures(const Segment& rows, bool roughly) const {
    if (!model_.efron || !weighs_by_count(plan_)) {
      const bool counts_once = plan_.draw.kind != DrawKind::kCounts || !plan_.draw.copies_tie;
      return find_failures_by(rows, [&](int row, Real per_total, Real kept, Real gain) {
        const RowUse<Real> use = row_use(plan_, row, multiplier_[row]);
        if (!model_.efron || (counts_once && model_.copies.empty()))
          return failures_from<Real>({1.0, 1.0}, use.weight, per_total, kept);
        return failures_alone(use.count, use.weight, gain, per_total, kept);
      });
    }
    const auto counted = [&](auto shares) {
      return find_failures_by(rows, [shares, counts = multiplier_, risks = arrays_.risk_per_copy](
                                        int row, Real per_total, Real kept, Real) {
        return failures_from<Real>(shares(counts[row], risks[row] * per_total), 1.0, per_total,
                                   kept);
      });
    };
    if constexpr (std::is_same_v<Number, float>) {
      if (roughly) return counted([](Real terms, Real fall) { return middle_shares(terms, fall); });
    }
    return counted([](Real terms, Real fall) { return tie_shares(terms, fall); });
  }

  // From the last time to the first. alone(row, per_total, kept, gain) gives the Failures of a
  // group of one row. Returns the number of other groups.
  template <class Alone>
  [[nodiscard]] RISKSET_PASS int find_failures_by(const Segment& rows, Alone alone) const {
    const Layout& layout = model_.layout;
    const int* const row_group = layout.row_group.data;
    const int* const group_end = layout.group_end.data;
    join_rows(rows);
    JoiningRow<Real>* own = arrays_.joining;
    int ties = 0;
    for (int row = rows.begin, end = rows.end; row < end; ++row, ++own) {
      const int group = row_group[row];
      if (group < 0) {
        own->failures = {0.0, 0.0, 0.0};
      } else if (group_end[group] == row + 1) {
        own->failures = alone(row, own->joined.per_total, own->kept, own->gain);
      } else {
        const int others = group_end[group] - row - 1;
        arrays_.ties[ties++] = find_tied_failures(row, group_end[group], own);
        own += others;
        row += others;
      }
    }
    return ties;
  }

  RISKSET_INLINE void join_rows(const Segment& rows) const {
    const Real* const multiplier = multiplier_;
    const Real* const risk_per_copy = arrays_.risk_per_copy;
    JoiningRow<Real>* own = arrays_.joining;
    Real at_risk = rows.before[0];
    for (int row = rows.begin, end = rows.end; row < end; ++row, ++own) {
      const Real risk = risk_per_copy[row] * multiplier[row];
      const Real per_total = per_risk(at_risk + risk);
      own->risk = risk;
      own->gain = risk * per_total;
      own->kept = at_risk * per_total;
      own->joined = {at_risk, per_total};
      at_risk += risk;
    }
  }

  RISKSET_PASS JoiningTie<Real> find_tied_failures(int begin, int end,
                                                   JoiningRow<Real>* joining) const {
    Real deaths = 0.0;
    RowUse<Real> failures{0.0, 0.0};
    for (int row = begin; row < end; ++row) {
      const RowUse<Real> use = row_use(plan_, row, multiplier_[row]);
      deaths += joining[row - begin].risk;
      failures = {failures.count + use.count, failures.weight + use.weight};
    }
    const TiedFailures<Real> found =
        tied_failures(joining->joined.survivors, deaths, tie_terms(model_.efron, failures.count),
                      failures.weight);
    for (int row = begin; row < end; ++row) {
      JoiningRow<Real>& own = joining[row - begin];
      const Real expected = own.risk * found.death_jump;
      own.failures = {0.0, row_use(plan_, row, multiplier_[row]).weight - expected,
                      own.kept * expected};
    }
    joining->failures.jump = found.jump;
    return {found.square, begin, end};
  }

  // From the first time to the last: completes each row's residual and the weight of its square.
  // Returns the segment's hazard.
  [[nodiscard]] RISKSET_INLINE Real find_weights(const Segment& rows, Real earlier) const {
    Real hazard = 0.0;
    JoiningRow<Real>* const first = arrays_.joining;
    for (JoiningRow<Real>* own = first + (rows.end - rows.begin); own-- != first;) {
      const Real expected = own->risk * (earlier + hazard);
      own->failures.residual -= expected;
      own->failures.square += own->kept * expected;
      hazard += own->failures.jump;
    }
    return hazard;
  }

  RISKSET_PASS void add_score(const Segment& rows) const {
    add_columns(
        rows,
        [own = arrays_.joining, begin = rows.begin](int row) {
          return own[row - begin].failures.residual;
        },
        terms_.score);
  }

  // take(weight, gap) for each of the segment's squares, where gap(j) is to be called once for each
  // of the columns from `first`.
  template <int kWidth, class Take>
  RISKSET_INLINE void for_each_gap(const Segment& rows, int ties, int first, Take take) const {
    const int columns = model_.columns;
    std::array<Real, kWidth> mean;
    Real* const mean_before_tie = arrays_.mean_before_tie;
    const Real per_total = per_risk(rows.before[0]);
    for_each_term<kWidth>(kWidth, [&](int j) { mean[j] = rows.before[first + j + 1] * per_total; });
    const Number* x = x_ + flat_index(rows.begin, columns, first);
    const JoiningRow<Real>* own = arrays_.joining;
    const JoiningTie<Real>* tie = arrays_.ties;
    const JoiningTie<Real>* const ties_end = tie + ties;
    for (int row = rows.begin, end = rows.end; row < end;) {
      const bool in_tie = tie != ties_end && tie->begin == row;
      if (in_tie) for_each_term<kWidth>(kWidth, [&](int j) { mean_before_tie[j] = mean[j]; });
      const int stop = tie == ties_end ? end : (in_tie ? tie->end : tie->begin);
      for (; row < stop; ++row, ++own, x += columns) {
        const Real gain = own->gain;
        take(own->failures.square, [&](int j) {
          const Real gap = Real(x[j]) - mean[j];
          mean[j] += gain * gap;
          return gap;
        });
      }
      if (in_tie) take((tie++)->square, [&](int j) { return mean[j] - mean_before_tie[j]; });
    }
  }

  // Terms that fit one tile are squared as they come. More are first written out.
  RISKSET_PASS void add_squares(const Segment& rows, int ties) const {
    const int terms = model_.terms;
    const SquareBuffers<Real> gaps = arrays_.gaps;
    for_each_tile(terms, [&]<int kWidth>(int first) {
      if (kWidth == terms) {
        SquareSum<kWidth, Real> squares(terms, gaps, terms_.information);
        for_each_gap<kWidth>(rows, ties, 0,
                             [&](Real weight, auto gap) { squares.add(weight, gap); });
        squares.flush();
        return;
      }
      Real* weights = gaps.weights;
      Real* vector = gaps.vectors + first;
      for_each_gap<kWidth>(rows, ties, first, [&](Real weight, auto gap) {
        *weights++ = weight;
        for_each_term<kWidth>(kWidth, [&](int j) { vector[j] = gap(j); });
        vector += terms;
      });
    });
    if (terms > kMostUnrolledTerms)
      add_buffered_squares(gaps, rows.end - rows.begin + ties, terms, terms_.information);
  }

  const Plan& plan_;
  const Model& model_;
  const Number* x_;
  const Real* multiplier_;
  const CountedArrays<Real>& arrays_;
  const TermArrays<Real>& terms_;
};

}  // namespace riskset::detail::RISKSET_ISA
