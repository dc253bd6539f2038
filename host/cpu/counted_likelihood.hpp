// The sums of replicate/running_means.hpp for rows that keep their places, in Lanes or Singles.
//
// One pass finds the risks, and the sums before each stretch of rows. The stretches are then taken
// from the first time to the last, each by three passes over arrays that stay in the cache.
#pragma once

#include "cpu/lane_counted.hpp"

namespace riskset::detail::RISKSET_ISA {

// Rounding errors would pile up over many stretches in single precision (Kahan 1965).
template <class Real>
struct CarriedSum {
  Real total = 0.0;
  Real excess = 0.0;

  RISKSET_INLINE void add(Real part) {
    const Real owed = part - excess;
    const Real next = total + owed;
    excess = (next - total) - owed;
    total = next;
  }
};

enum class Effort : std::uint8_t {
  kScore,
  kBoth,    // and the information
  kFirst,  // both, with Efron's ties only roughly
};

template <class Real, class Number>
class CountedLikelihood {
 public:
  // `x` is as Model::x.
  CountedLikelihood(const Plan& plan, const Number* x, const Real* multiplier,
                    const CountedArrays<Real>& arrays, const TermArrays<Real>& terms)
      : plan_(plan),
        model_(plan.model),
        x_(x),
        multiplier_(multiplier),
        arrays_(arrays),
        terms_(terms) {}

  // Fills score, and unless that is all information and noise_scale, at beta.
  template <int kTerms = kMostUnrolledTerms>
  void evaluate(Effort effort) const {
    if constexpr (kTerms != kAnyTerms) {
      if (model_.terms != kTerms) return evaluate<kTerms - 1>(effort);
    }
    evaluate_with(effort, &CountedLikelihood::find_risks<kTerms>,
                  effort == Effort::kScore ? &CountedLikelihood::add_score<kTerms>
                                           : &CountedLikelihood::add_both<kTerms>);
  }

 private:
  struct Stretch {
    int begin;
    int end;
    Real* before;  // the stratum's sum of risks before it, and then its sums of risk times x
  };
  using FindRisks = Real (CountedLikelihood::*)(const Stretch&, Real*) const;
  using AddSums = void (CountedLikelihood::*)(const Stretch&, int) const;

  [[nodiscard]] RISKSET_INLINE Stretch stretch(int index) const {
    return {arrays_.stretch_begin[index], arrays_.stretch_begin[index + 1],
            arrays_.before + cell(index, model_.terms + 1, 0)};
  }

  RISKSET_PHASE void evaluate_with(Effort effort, FindRisks find, AddSums add) const {
    const Layout& layout = model_.layout;
    const bool squares = effort != Effort::kScore;
    for (int j = 0; j < model_.terms; ++j) terms_.score[j] = 0.0;
    for (std::size_t k = 0; squares && k < packed(model_.terms, 0); ++k) terms_.information[k] = 0.0;
    for (int stratum = 0; stratum < layout.strata; ++stratum) {
      const int stretches = cut_stratum(stratum);
      CarriedSum<Real> at_risk;
      for (int j = 0; j <= model_.terms; ++j) arrays_.before[j] = 0.0;
      for (int index = 0; index < stretches; ++index) {
        Real* const next = stretch(index + 1).before;
        at_risk.add((this->*find)(stretch(index), squares && index + 1 < stretches ? next : nullptr));
        next[0] = at_risk.total;
      }
      CarriedSum<Real> hazard;
      for (int index = stretches - 1; index >= 0; --index) {
        const int ties = find_failures(stretch(index), effort == Effort::kFirst);
        hazard.add(find_weights(stretch(index), hazard.total));
        (this->*add)(stretch(index), ties);
      }
    }
    for (int j = 0; squares && j < model_.terms; ++j)
      terms_.noise_scale[j] = noise_scale_of(model_, terms_.information[packed(j, j)]);
  }

  // Between groups. Returns the number of stretches.
  [[nodiscard]] RISKSET_INLINE int cut_stratum(int stratum) const {
    const Layout& layout = model_.layout;
    const int end = layout.stratum_begin[stratum + 1];
    int count = 0;
    for (int row = layout.stratum_begin[stratum]; row < end; ++count) {
      arrays_.stretch_begin[count] = row;
      row = end - row < kStretchRows ? end : row + kStretchRows;
      if (const int group = layout.row_group[row - 1]; group >= 0) row = layout.group_end[group];
    }
    arrays_.stretch_begin[count] = arrays_.stretch_begin[count + 1] = end;
    return count;
  }

  // Returns the stretch's risk. Carries the sums of risk times x on to `next`, if there is one.
  template <int kTerms>
  Real find_risks(const Stretch& rows, Real* next) const {
    const int terms = model_.terms;
    const int columns = model_.columns;
    const double* const weights = model_.weights.empty() ? nullptr : model_.weights.data;
    const Real* const multiplier = multiplier_;
    Real* const unit_risk = arrays_.unit_risk;
    TermVector<kTerms, Real> beta(arrays_.gap);
    TermVector<kTerms, Real> sums(arrays_.mean);
    for_each_term<kTerms>(terms, [&](int j) {
      beta[j] = terms_.beta[j];
      sums[j] = 0.0;
    });
    Real total = 0.0;
    const Number* x = x_ + cell(rows.begin, columns, 0);
    for (int row = rows.begin, end = rows.end; row < end; ++row, x += columns) {
      Real log_risk = columns > terms ? x[terms] : Number{0};
      for_each_term<kTerms>(terms, [&](int j) { log_risk += beta[j] * Real(x[j]); });
      Real risk = exponential(log_risk);
      if (weights != nullptr) risk *= weights[row];
      unit_risk[row] = risk;
      risk *= multiplier[row];
      total += risk;
      if (next != nullptr) for_each_term<kTerms>(terms, [&](int j) { sums[j] += risk * Real(x[j]); });
    }
    if (next != nullptr)
      for_each_term<kTerms>(terms, [&](int j) { next[j + 1] = rows.before[j + 1] + sums[j]; });
    return total;
  }

  [[nodiscard]] int find_failures(const Stretch& rows, bool roughly) const {
    if (plan_.draw.kind != DrawKind::kCounts || !model_.efron || !model_.weights.empty()) {
      return find_failures_by(rows, [&](int row, Real per_total, Real kept, Real gain) {
        const RowUse<Real> use = row_use(plan_, row, multiplier_[row]);
        if (!model_.efron || (plan_.draw.kind != DrawKind::kCounts && model_.copies.empty()))
          return failures_from<Real>({1.0, 1.0}, use.weight, per_total, kept);
        const Real per_term = reciprocal(larger(use.count, 1.0));
        return failures_from(tie_shares(use.count, gain * per_term), use.weight * per_term,
                             per_total, kept);
      });
    }
    const auto counted = [&](auto shares) {
      return find_failures_by(rows, [shares, counts = multiplier_, risks = arrays_.unit_risk](
                                        int row, Real per_total, Real kept, Real) {
        return failures_from<Real>(shares(counts[row], risks[row] * per_total), 1.0, per_total, kept);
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
  [[nodiscard]] RISKSET_PHASE int find_failures_by(const Stretch& rows, Alone alone) const {
    const Layout& layout = model_.layout;
    const int* const row_group = layout.row_group.data;
    const int* const group_end = layout.group_end.data;
    const Real* const multiplier = multiplier_;
    const Real* const unit_risk = arrays_.unit_risk;
    JoiningRow<Real>* own = arrays_.joining;
    Real at_risk = rows.before[0];
    int ties = 0;
    for (int row = rows.begin, end = rows.end; row < end;) {
      const int group = row_group[row];
      if (group >= 0 && group_end[group] > row + 1) {
        at_risk = find_tied_failures(row, group_end[group], at_risk, own, arrays_.ties[ties++]);
        own += group_end[group] - row;
        row = group_end[group];
        continue;
      }
      const Real per_total = own->join(unit_risk[row] * multiplier[row], at_risk);
      own->failures =
          group < 0 ? Failures<Real>{0.0, 0.0, 0.0} : alone(row, per_total, own->kept, own->gain);
      ++own;
      ++row;
    }
    return ties;
  }

  // Returns the new sum of risks.
  RISKSET_PHASE Real find_tied_failures(int begin, int end, Real at_risk, JoiningRow<Real>* joining,
                                        JoiningTie<Real>& tie) const {
    const Real survivors = at_risk;
    Real deaths = 0.0;
    RowUse<Real> failures{0.0, 0.0};
    for (int row = begin; row < end; ++row) {
      JoiningRow<Real>& own = joining[row - begin];
      const RowUse<Real> use = row_use(plan_, row, multiplier_[row]);
      own.join(arrays_.unit_risk[row] * multiplier_[row], at_risk);
      own.failures.residual = use.weight;
      deaths += own.risk;
      failures = {failures.count + use.count, failures.weight + use.weight};
    }
    const TiedFailures<Real> found =
        tied_failures(survivors, deaths, tie_terms(model_.efron, failures.count), failures.weight);
    for (JoiningRow<Real>* own = joining; own != joining + (end - begin); ++own) {
      const Real expected = own->risk * found.death_jump;
      own->failures = {0.0, own->failures.residual - expected, own->kept * expected};
    }
    joining->failures.jump = found.jump;
    tie = {found.square, begin, end};
    return survivors + deaths;
  }

  // From the first time to the last: completes each row's residual and the weight of its square.
  // Returns the stretch's hazard.
  [[nodiscard]] RISKSET_INLINE Real find_weights(const Stretch& rows, Real earlier) const {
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

  template <int kTerms>
  void add_score(const Stretch& rows, int /*ties*/) const {
    const int terms = model_.terms;
    const int columns = model_.columns;
    TermVector<kTerms, Real> score(arrays_.gap);
    for_each_term<kTerms>(terms, [&](int j) { score[j] = 0.0; });
    const Number* x = x_ + cell(rows.begin, columns, 0);
    const JoiningRow<Real>* own = arrays_.joining;
    for (int left = rows.end - rows.begin; left > 0; --left, ++own, x += columns) {
      const Real residual = own->failures.residual;
      for_each_term<kTerms>(terms, [&](int j) { score[j] += residual * Real(x[j]); });
    }
    for_each_term<kTerms>(terms, [&](int j) { terms_.score[j] += score[j]; });
  }

  template <int kTerms>
  void add_both(const Stretch& rows, int ties) const {
    add_score<kTerms>(rows, ties);
    const int terms = model_.terms;
    const int columns = model_.columns;
    SquareSum<kTerms, Real> squares(terms, arrays_.buffers, terms_.information);
    TermVector<kTerms, Real> mean(arrays_.mean);
    Real* const mark = arrays_.gap;
    const Real per_total = per_risk(rows.before[0]);
    for_each_term<kTerms>(terms, [&](int j) { mean[j] = rows.before[j + 1] * per_total; });
    const Number* x = x_ + cell(rows.begin, columns, 0);
    const JoiningRow<Real>* own = arrays_.joining;
    const JoiningTie<Real>* tie = arrays_.ties;
    const JoiningTie<Real>* const ties_end = tie + (model_.efron ? ties : 0);
    for (int row = rows.begin, end = rows.end; row < end;) {
      const bool in_tie = tie != ties_end && tie->begin == row;
      if (in_tie) for_each_term<kTerms>(terms, [&](int j) { mark[j] = mean[j]; });
      const int stop = tie == ties_end ? end : (in_tie ? tie->end : tie->begin);
      for (; row < stop; ++row, ++own, x += columns) {
        const Real gain = own->gain;
        squares.add(own->failures.square, [&](int j) {
          const Real gap = Real(x[j]) - mean[j];
          mean[j] += gain * gap;
          return gap;
        });
      }
      if (in_tie) squares.add((tie++)->square, [&](int j) { return mean[j] - mark[j]; });
    }
    squares.flush();
  }

  const Plan& plan_;
  const Model& model_;
  const Number* x_;
  const Real* multiplier_;
  const CountedArrays<Real>& arrays_;
  const TermArrays<Real>& terms_;
};

}  // namespace riskset::detail::RISKSET_ISA
