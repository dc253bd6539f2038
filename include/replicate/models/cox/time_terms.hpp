// The partial likelihood with covariates x * t and x * log t. Every risk changes at every failure
// time, so this takes time in rows times groups, but memory only in rows plus groups.
#pragma once

#include "replicate/models/cox/constant_terms.hpp"

namespace riskset::detail {

// A function of time, by TimeShape.
template <class Real>
struct Trend {
  Real constant = 0.0;
  Real by_time = 0.0;
  Real by_log_time = 0.0;

  RISKSET_INLINE void add(TimeShape shape, Real amount) {
    if (shape == TimeShape::kConstant) constant += amount;
    if (shape == TimeShape::kTime) by_time += amount;
    if (shape == TimeShape::kLogTime) by_log_time += amount;
  }
  RISKSET_INLINE void add(Real factor, const Trend& other) {
    constant += factor * other.constant;
    by_time += factor * other.by_time;
    by_log_time += factor * other.by_log_time;
  }
  [[nodiscard]] RISKSET_INLINE Real dot(const Trend& other) const {
    return constant * other.constant + by_time * other.by_time + by_log_time * other.by_log_time;
  }
};

template <class Real>
RISKSET_INLINE Trend<Real> moment_of(const Model& model, int group) {
  return {1.0, model.layout.group_time[group], model.time_terms.log_time[group]};
}

// x(column) is a row of the model.
template <class Real, class Row>
RISKSET_INLINE Trend<Real> term_trend(const Model& model, int term, Row x) {
  const TimeTerms& time = model.time_terms;
  Trend<Real> trend;
  trend.add(model.varies_in_time() ? time.shape[term] : TimeShape::kConstant, x(term));
  if (!time.mix.empty()) trend.add(time.shape[time.mixed], -time.mix[term] * x(time.mixed));
  return trend;
}

// As predictor_of(), for terms that may change in time.
template <class Real, class Row, class Coefficient>
RISKSET_INLINE Trend<Real> predictor_trend(const Model& model, Row x, Coefficient coefficient,
                                           bool with_offset) {
  Trend<Real> sum;
  if (with_offset && !model.has_excess && model.columns > model.covariates)
    sum.constant = x(model.covariates);
  for (int term = model.first_excess; term < model.covariates; ++term) {
    sum.add(coefficient(term), term_trend<Real>(model, term, x));
  }
  return sum;
}

// Jiang and Kalbfleisch 2006, 2.1 to 2.7, summed first over each risk set and then over each row.
template <class P>
class TimeTermSums {
  using Real = typename P::Real;

 public:
  RISKSET_TEAM explicit TimeTermSums(P& problem)
      : problem_(problem), model_(problem.model), layout_(model_.layout), sums_(problem.sums) {}

  // Adds to the score and the information what evaluate() asks for.
  RISKSET_PHASE void add(bool with_totals, const Aids<Real>& aids) const {
    auto& team = problem_.team;
    const auto& terms = problem_.terms;
    team.for_each(layout_.rows, [&](int row) {
      store(kPredictor, row,
            predictor_trend<Real>(
                model_, columns_of(row), [&](int term) { return terms.beta[term]; }, true));
    });
    team.for_each(layout_.groups, [&](int group) { sum_risk_set(group, with_totals); });
    team.for_each(layout_.rows, [&](int row) { sum_time_at_risk(row, aids); });
    team.for_each(model_.terms, [&](int term) {
      for (int row = 0; row < layout_.rows; ++row) {
        terms.score[term] += trend(row, term).dot(load(kResidual, row));
      }
    });
    team.for_each_pair(model_.terms, [&](int i, int j) {
      for (int row = 0; row < layout_.rows; ++row) {
        terms.information[packed(i, j)] += square(row, trend(row, i), trend(row, j));
      }
    });
    team.for_each(1, [&](int) {
      for (int row = 0; row < layout_.rows; ++row) terms.totals[kBarrierHeight] += sums_.spare[row];
    });
  }

  // Call the rest after add().

  [[nodiscard]] RISKSET_TEAM Trend<Real> trend(int row, int term) const {
    return term_trend<Real>(model_, term, columns_of(row));
  }

  [[nodiscard]] RISKSET_INLINE bool at_risk(int row, int group) const {
    return row < layout_.group_end[group] &&
           (model_.start.empty() || model_.start[row] < layout_.group_time[group]);
  }

  [[nodiscard]] RISKSET_INLINE RelativeRisk<Real> risk_at(int row, int group) const {
    return relative_risk(model_.power, predictor_at(row, group));
  }

  // The row's risk times its weight, on the level of the group.
  [[nodiscard]] RISKSET_INLINE Real weigh(int row, int group, Real log_risk) const {
    constexpr double kLeastExponent = -600;
    return problem_.history.use(row).weight *
           exponential(larger(smaller(log_risk - sums_.group_level[group], 0.0), kLeastExponent));
  }

 private:
  // The kinds of Trend that a row keeps. The last two are the rest of a symmetric 3 by 3 matrix.
  static constexpr int kPredictor = 0;
  static constexpr int kResidual = 1;
  static constexpr int kCurvature = 2;
  static constexpr int kTimeCurvature = 3;

  [[nodiscard]] RISKSET_INLINE auto columns_of(int row) const {
    return [this, row](int column) { return problem_.history.x(row, column); };
  }

  [[nodiscard]] RISKSET_INLINE Real& kept(int kind, int shape, int row) const {
    return sums_.trend_sums[flat_index(kind * kTimeShapes + shape, layout_.rows, row)];
  }
  [[nodiscard]] RISKSET_INLINE Trend<Real> load(int kind, int row) const {
    return {kept(kind, 0, row), kept(kind, 1, row), kept(kind, 2, row)};
  }
  RISKSET_INLINE void store(int kind, int row, const Trend<Real>& trend) const {
    kept(kind, 0, row) = trend.constant;
    kept(kind, 1, row) = trend.by_time;
    kept(kind, 2, row) = trend.by_log_time;
  }

  [[nodiscard]] RISKSET_INLINE Real predictor_at(int row, int group) const {
    return load(kPredictor, row).dot(moment_of<Real>(model_, group));
  }

  [[nodiscard]] RISKSET_INLINE Real square(int row, const Trend<Real>& a,
                                           const Trend<Real>& b) const {
    const Trend<Real> first = load(kCurvature, row);
    const Trend<Real> rest = load(kTimeCurvature, row);
    return a.dot({first.dot(b), b.dot({first.by_time, rest.constant, rest.by_time}),
                  b.dot({first.by_log_time, rest.by_time, rest.by_log_time})});
  }

  // Leaves in `totals` the sum of risk * slope * x for each term, and returns that of the risks.
  RISKSET_TEAM Real add_rows(int group, int begin, int end, Real* totals) const {
    for (int term = 0; term < model_.terms; ++term)
      totals[flat_index(term, layout_.groups, group)] = 0.0;
    Real total = 0.0;
    for (int row = begin; row < end; ++row) {
      if (!at_risk(row, group)) continue;
      const RelativeRisk<Real> relative = risk_at(row, group);
      const Real risk = weigh(row, group, relative.log);
      total += risk;
      for (int term = 0; term < model_.terms; ++term) {
        totals[flat_index(term, layout_.groups, group)] +=
            risk * relative.slope * problem_.history.x(row, term);
      }
    }
    // Only the mixed term is read by the others, and it is done last.
    const auto own = [&](int term) { return totals[flat_index(term, layout_.groups, group)]; };
    for (int k = 1; k <= model_.terms; ++k) {
      const int term = (model_.time_terms.mixed + k) % model_.terms;
      totals[flat_index(term, layout_.groups, group)] =
          term_trend<Real>(model_, term, own).dot(moment_of<Real>(model_, group));
    }
    return total;
  }

  RISKSET_TEAM void sum_risk_set(int group, bool with_totals) const {
    const int first =
        layout_.stratum_begin[range_holding(layout_.stratum_group_begin, layout_.strata, group)];
    const int begin = layout_.group_begin[group];
    const int end = layout_.group_end[group];
    Real highest = kNoLevel;
    for (int row = first; row < end; ++row) {
      if (!at_risk(row, group)) continue;
      highest = choose(problem_.history.use(row).weight > 0.0,
                       larger(highest, predictor_at(row, group)), highest);
    }
    const Real level = relative_risk(model_.power, highest).log;
    sums_.group_level[group] = level;
    sums_.log_likelihood[group] = 0.0;
    for (int row = begin; row < end; ++row) {
      const RelativeRisk<Real> relative = risk_at(row, group);
      sums_.slope[row] = relative.slope;
      sums_.log_likelihood[group] += problem_.history.use(row).weight * (relative.log - level);
    }
    const Real survivors = add_rows(group, first, begin, sums_.means);
    const Real deaths = add_rows(group, begin, end, sums_.tied_deaths);
    settle_group(problem_, group, Alone{},
                 tie_of(problem_, model_.efron, group, Alone{}, survivors, deaths), with_totals);
    for (int term = 0; term < model_.terms; ++term) {
      const std::size_t place = flat_index(term, layout_.groups, group);
      sums_.means[place] += sums_.tilt[group] * sums_.tied_deaths[place];
    }
  }

  // A risk must be positive at every failure time of the stratum, whether the row is there or not.
  RISKSET_TEAM void sum_time_at_risk(int row, const Aids<Real>& aids) const {
    const int stratum = range_holding(layout_.stratum_begin, layout_.strata, row);
    const Real weight = problem_.history.use(row).weight;
    const bool barred = any(aids.barrier > 0.0);
    Trend<Real> residuals;
    Trend<Real> curvatures;
    Trend<Real> time_curvatures;
    Real height = 0.0;
    for (int group = layout_.stratum_group_begin[stratum];
         group < layout_.stratum_group_begin[stratum + 1]; ++group) {
      if (!barred && !at_risk(row, group)) continue;
      const RelativeRisk<Real> relative = risk_at(row, group);
      Real residual = 0.0;
      Real curvature = 0.0;
      if (at_risk(row, group)) {
        const bool dies = layout_.row_group[row] == group;
        const Real expected =
            weigh(row, group, relative.log) * (dies ? sums_.death_hazard : sums_.hazard)[group];
        residual = dies ? weight - expected : -expected;
        curvature = expected + aids.observed * model_.power * residual;
      }
      if (barred) {
        const Barrier<Real> barrier = barrier_at(
            model_.power, aids, weight * sums_.group_weight[group] > 0.0, relative.slope);
        residual += barrier.residual;
        curvature += barrier.curvature;
        height += barrier.height();
      }
      const Trend<Real> now = moment_of<Real>(model_, group);
      curvature *= relative.slope * relative.slope;
      residuals.add(residual * relative.slope, now);
      curvatures.add(curvature, now);
      time_curvatures.add(curvature, {now.by_time * now.by_time, now.by_time * now.by_log_time,
                                      now.by_log_time * now.by_log_time});
    }
    store(kResidual, row, residuals);
    store(kCurvature, row, curvatures);
    store(kTimeCurvature, row, time_curvatures);
    sums_.spare[row] = height;
  }

  P& problem_;
  const Model& model_;
  const Layout& layout_;
  const SumArrays<Real>& sums_;
};

}  // namespace riskset::detail
