// The sums of replicate/models/cox/time_terms.hpp for rows that keep their places, with the exp
// risk and no delayed entry, in Lanes or Singles.
//
// Rows of one pattern change their risks by the same factor as time goes on. So each pattern has
// running sums of its own, and the work is in patterns times groups, not in rows times groups.
#pragma once

#include "cpu/models/fast_problem.hpp"

namespace riskset::detail::RISKSET_ISA {

// The products of two of the functions 1, t and log t, as a packed triangle.
inline constexpr int kMostMoments = kTimeShapes * (kTimeShapes + 1) / 2;

template <class Real>
struct TimedArrays {
  GroupCounts<Real> counts;
  // For each row.
  Real* risk;      // its weight times the part of its risk that is constant in time
  Real* expected;  // kMostMoments of them: its expected failures, times each product
  // For each pattern of one stratum.
  Real* slopes;  // of its log risk: in t, and in log t
  Real* factor;  // by which its risks are multiplied at the present time
  Real* sums;    // of the risks of its rows that are at risk, times 1 and each column
  Real* cumhaz;  // moment after moment: what a unit of its risk would have met at later times
  // Those sums over a whole group's survivors, and then over its deaths.
  Real* totals;
  Real* mean_triangle;
  SquareBuffers<Real> buffers;

  static TimedArrays take(const Plan& plan, Arena& arena) {
    const int rows = plan.model.layout.rows;
    const int terms = plan.model.terms;
    const auto take = [&](int count, int each) {
      return arena.take<Real>(flat_index(count, each, 0));
    };
    return {GroupCounts<Real>::take(plan.model.layout, arena),
            take(rows, 1),
            take(rows, kMostMoments),
            take(rows, 2),
            take(rows, 1),
            take(rows, terms + 1),
            take(kMostMoments, rows),
            take(2, terms + 1),
            arena.take<Real>(packed(terms, 0)),
            take_square_buffers<Real>(kBufferedVectors, terms, arena)};
  }
};

template <class Real>
class TimedLikelihood {
  using Number = NumberOf<Real>;

 public:
  TimedLikelihood(const FastProblem<Real>& problem, const TimedArrays<Real>& arrays)
      : problem_(problem),
        model_(problem.model),
        layout_(model_.layout),
        terms_(problem.terms),
        arrays_(arrays),
        x_(problem.covariates(model_.x)) {}

  // Call it once for each history, before any evaluation.
  void begin() const { arrays_.counts.count(problem_.plan, problem_.history.multiplier); }

  // Returns the lanes in which the result can be relied on.
  [[nodiscard]] RISKSET_PASS MaskOf<Real> evaluate(Effort effort) {
    squares_ = effort.information;
    list_moments();
    extreme_ = subtracted_ = 0.0;
    clear(terms_.score, model_.terms);
    if (squares_) clear(terms_.information, packed(model_.terms, 0));
    if (squares_) clear(arrays_.mean_triangle, packed(model_.terms, 0));
    for (int stratum = 0; stratum < layout_.strata; ++stratum) sum_stratum(stratum);
    for (int i = 0; squares_ && i < model_.terms; ++i) {
      terms_.noise_scale[i] =
          noise_scale_of(model_, terms_.information[packed(i, i)]) * (1 / kLeastShareOfPeak);
      for (int j = 0; j <= i; ++j)
        terms_.information[packed(i, j)] -= arrays_.mean_triangle[packed(i, j)];
    }
    return extreme_ < kMostCellLogRisk && subtracted_ < model_.mean_weight / kLeastShareOfPeak;
  }

 private:
  [[nodiscard]] RISKSET_INLINE int shape_of(int term) const {
    return static_cast<int>(model_.time_terms.shape[term]);
  }
  [[nodiscard]] RISKSET_INLINE const Number* columns_of(int row) const {
    return x_ + flat_index(row, model_.columns, 0);
  }
  [[nodiscard]] RISKSET_INLINE Real* cumhaz_of(int moment) const {
    return arrays_.cumhaz + flat_index(moment, layout_.rows, 0);
  }
  [[nodiscard]] RISKSET_INLINE Real* expected_of(int row) const {
    return arrays_.expected + flat_index(row, kMostMoments, 0);
  }

  // body(moment, one shape, the other) for each product that the evaluation needs.
  template <class Body>
  RISKSET_INLINE void for_each_moment(Body body) const {
    for (int k = 0; k < moment_count_; ++k) body(moments_[k].index, moments_[k].a, moments_[k].b);
  }

  RISKSET_INLINE void list_moments() {
    unsigned shapes = 1;
    for (int term = 0; term < model_.terms; ++term) shapes |= 1U << shape_of(term);
    moment_count_ = 0;
    for (int a = 0; a < kTimeShapes; ++a) {
      for (int b = 0; b <= (squares_ ? a : 0); ++b) {
        if ((shapes >> a & shapes >> b & 1) != 0)
          moments_[moment_count_++] = {static_cast<int>(packed(a, b)), a, b};
      }
    }
  }

  RISKSET_PASS void sum_stratum(int stratum) {
    SquareSum<kAnyTerms, Real> squares(model_.terms, arrays_.buffers, arrays_.mean_triangle);
    const int begin = layout_.stratum_begin[stratum];
    int row = begin;
    patterns_ = 0;
    for (int group = layout_.stratum_group_begin[stratum];
         group < layout_.stratum_group_begin[stratum + 1]; ++group) {
      for (int next = row; next < layout_.group_end[group]; ++next) find_risk(next);
      for (; row < layout_.group_begin[group]; ++row) join(row);
      const std::array<Real, kTimeShapes> now = {1.0, layout_.group_time[group],
                                                 model_.time_terms.log_time[group]};
      const TieSums<Real> found = sum_risk_set(group, now);
      if (squares_) add_means(group, found, now, squares);
      add_hazard(found.hazard, now);
      for (; row < layout_.group_end[group]; ++row) fail(row, found.death_hazard, now);
    }
    if (squares_) squares.flush();
    for (int joined = begin; joined < row; ++joined) add_row(joined);
  }

  // Also opens the row's pattern, if it is the first to have it.
  RISKSET_INLINE void find_risk(int row) {
    const Number* const x = columns_of(row);
    std::array<Real, kTimeShapes> parts = {model_.columns > model_.terms ? x[model_.terms] : 0, 0.0,
                                           0.0};
    for (int term = 0; term < model_.terms; ++term)
      parts[shape_of(term)] += terms_.beta[term] * Real(x[term]);
    extreme_ = larger(extreme_, magnitude(parts[0]));
    arrays_.risk[row] = weight_of(row) * exponential(parts[0]);
    if (problem_.tables.pattern[row] < patterns_) return;
    arrays_.slopes[flat_index(patterns_, 2, 0)] = parts[1];
    arrays_.slopes[flat_index(patterns_, 2, 1)] = parts[2];
    clear(arrays_.sums + flat_index(patterns_, model_.terms + 1, 0), model_.terms + 1);
    for_each_moment([&](int moment, int, int) { cumhaz_of(moment)[patterns_] = 0.0; });
    ++patterns_;
  }

  [[nodiscard]] RISKSET_INLINE Real weight_of(int row) const {
    return row_use(problem_.plan, row, problem_.history.multiplier[row]).weight;
  }

  RISKSET_INLINE void add_to_sums(int row, Real risk, Real* sums) const {
    const Number* const x = columns_of(row);
    sums[0] += risk;
    for (int term = 0; squares_ && term < model_.terms; ++term)
      sums[1 + term] += risk * Real(x[term]);
  }

  // The row's hazard will be its pattern's in the end, less what that has met by now.
  RISKSET_INLINE void join(int row) {
    const int pattern = problem_.tables.pattern[row];
    add_to_sums(row, arrays_.risk[row], arrays_.sums + flat_index(pattern, model_.terms + 1, 0));
    for_each_moment(
        [&](int moment, int, int) { expected_of(row)[moment] = -cumhaz_of(moment)[pattern]; });
    subtracted_ = larger(subtracted_, arrays_.risk[row] * cumhaz_of(0)[pattern]);
  }

  RISKSET_INLINE void fail(int row, Real death_hazard, const std::array<Real, kTimeShapes>& now) {
    join(row);
    const Real own = death_hazard * arrays_.factor[problem_.tables.pattern[row]];
    for_each_moment(
        [&](int moment, int a, int b) { expected_of(row)[moment] += own * now[a] * now[b]; });
    const Real weight = weight_of(row);
    for (int term = 0; term < model_.terms; ++term)
      terms_.score[term] += weight * now[shape_of(term)] * Real(columns_of(row)[term]);
  }

  RISKSET_PASS TieSums<Real> sum_risk_set(int group, const std::array<Real, kTimeShapes>& now) {
    const int width = model_.terms + 1;
    const int patterns = patterns_;
    Real* const factor = arrays_.factor;
    const Real* slopes = arrays_.slopes;
    Real extreme = extreme_;
    for (int k = 0; k < patterns; ++k, slopes += 2) {
      const Real log_factor = slopes[0] * now[1] + slopes[1] * now[2];
      extreme = larger(extreme, magnitude(log_factor));
      factor[k] = exponential(log_factor);
    }
    extreme_ = extreme;
    for_each_tile(squares_ ? width : 1, [&]<int kWidth>(int first) {
      auto own = zeros<kWidth, Real>();
      const Real* sums = arrays_.sums + first;
      for (int k = 0; k < patterns; ++k, sums += width)
        for_each_term<kWidth>(kWidth, [&](int j) { own[j] += factor[k] * sums[j]; });
      for_each_term<kWidth>(kWidth, [&](int j) { arrays_.totals[first + j] = own[j]; });
    });
    Real* const deaths = arrays_.totals + width;
    clear(deaths, width);
    for (int row = layout_.group_begin[group]; row < layout_.group_end[group]; ++row)
      add_to_sums(row, arrays_.risk[row] * factor[problem_.tables.pattern[row]], deaths);
    return tie_sums(arrays_.counts.tie(group, arrays_.totals[0], deaths[0]),
                    arrays_.counts.most_terms[group], Alone{});
  }

  RISKSET_INLINE void add_means(int group, const TieSums<Real>& found,
                                const std::array<Real, kTimeShapes>& now,
                                SquareSum<kAnyTerms, Real>& squares) const {
    const Real* const survivors = arrays_.totals + 1;
    const Real* const deaths = survivors + model_.terms + 1;
    squares.add(found.mean_weight,
                [&](int j) { return (survivors[j] + found.tilt * deaths[j]) * now[shape_of(j)]; });
    if (arrays_.counts.most_terms[group] > 1)
      squares.add(found.spread, [&](int j) { return deaths[j] * now[shape_of(j)]; });
  }

  RISKSET_INLINE void add_hazard(Real hazard, const std::array<Real, kTimeShapes>& now) const {
    for_each_moment([&, factor = arrays_.factor, patterns = patterns_](int moment, int a, int b) {
      const Real jump = hazard * now[a] * now[b];
      Real* const cumhaz = cumhaz_of(moment);
      for (int k = 0; k < patterns; ++k) cumhaz[k] += factor[k] * jump;
    });
  }

  RISKSET_INLINE void add_row(int row) const {
    const Number* const x = columns_of(row);
    Real* const expected = expected_of(row);
    const int pattern = problem_.tables.pattern[row];
    for_each_moment([&](int moment, int, int) {
      expected[moment] = (expected[moment] + cumhaz_of(moment)[pattern]) * arrays_.risk[row];
    });
    Real* information = terms_.information;
    for (int i = 0; i < model_.terms; ++i) {
      const Real own(x[i]);
      terms_.score[i] -= expected[packed(shape_of(i), 0)] * own;
      for (int j = 0; squares_ && j <= i; ++j)
        *information++ += expected[symmetric(shape_of(i), shape_of(j))] * own * Real(x[j]);
    }
  }

  struct Moment {
    int index;
    int a;
    int b;
  };

  const FastProblem<Real>& problem_;
  const Model& model_;
  const Layout& layout_;
  const TermArrays<Real>& terms_;
  const TimedArrays<Real>& arrays_;
  const Number* x_;
  bool squares_ = false;
  std::array<Moment, kMostMoments> moments_{};
  int moment_count_ = 0;
  int patterns_ = 0;       // that have been opened in this stratum
  Real extreme_ = 0.0;     // the largest part of a log risk
  Real subtracted_ = 0.0;  // the most expected failures that were taken off a row
};

}  // namespace riskset::detail::RISKSET_ISA
