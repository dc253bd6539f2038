// The survival curves of one solved history, and the targets that are read off them, with the
// standard errors of Burr 1992, 2.9 to 2.13. For the exponential shape these are R's survfit.
#pragma once

#include "replicate/solver/newton.hpp"
#include "replicate/targets/curves/traced_curve.hpp"
#include "replicate/targets/sandwich.hpp"

namespace riskset::detail {

// Kaplan and Meier's curve has Greenwood's variance, and any other Burr's 2.11.
RISKSET_INLINE bool uses_greenwood(const Model& model, const Curves& curves) {
  return model.columns == 0 && curves.shape != CurveShape::kExponential;
}

// The product's jumps are Breslow's, whatever the ties of the fit (Hjort 1985, 1.8).
RISKSET_INLINE bool takes_breslow_jumps(const Model& model, const Curves& curves) {
  return model.efron && curves.shape != CurveShape::kExponential;
}

// A linear predictor, and its drift: how fast it moves as the infinite estimates run off.
template <class Real>
struct DriftingPredictor {
  Real value;
  Real drift;

  [[nodiscard]] RISKSET_INLINE DriftingPredictor less(const DriftingPredictor& other) const {
    return {value - other.value, drift - other.drift};
  }
};

// What predictor_of() and log_factor() give.
template <class Real>
struct RiskParts {
  DriftingPredictor<Real> predictor{0.0, 0.0};
  DriftingPredictor<Real> factor{0.0, 0.0};
};

template <class P>
class CurveReader {
  using Real = typename P::Real;

 public:
  // Call it after a solver, whose `ending` it is given. It keeps terms.value and terms.std_error.
  RISKSET_TEAM CurveReader(P& problem, const Curves& curves, const CurveArrays<Real>& arrays,
                           Real ending)
      : problem_(problem),
        model_(problem.model),
        curves_(curves),
        arrays_(arrays),
        ending_(ending) {}

  // Fills arrays.value and arrays.std_error.
  RISKSET_TEAM void read_all() {
    prepare();
    read_prepared();
  }

  // The same for a converged fit whose solver has left the swept information, and for each group
  // the level, hazard, mean_weight and means; those by Breslow's rule if takes_breslow_jumps().
  RISKSET_TEAM void read_as_solved() {
    problem_.team.for_each(model_.terms, [&](int term) { problem_.terms.step[term] = 0.0; });
    find_mean_shift();
    read_prepared();
  }

  // The steps of read_all(), for a caller that looks at each curve as it is traced.

  RISKSET_PHASE void prepare() {
    evaluate(problem_, false);
    sweep_information(problem_);
    find_direction(problem_);
    find_heading();
    if (takes_breslow_jumps(model_, curves_)) {
      find_hazards(problem_, false, false);
      for (int term = 0; term < model_.terms; ++term) find_means(problem_, term);
    }
    find_mean_shift();
  }

  RISKSET_PHASE void read_curve(int index) {
    const Curve& curve = curves_.curves[index];
    const int functionals = curve.functionals_end - curve.functionals_begin;
    trace(index);
    const Real last_time = find_last_time(curve);
    const TracedCurve<Real> traced(arrays_, model_.layout.group_time.data + group_of(0), points_,
                                   last_time);
    const auto known = last_time > -kInfinity && !ends_as(ending_, Ending::kNotConverged) &&
                       !is_aliased() && has_risk(index);
    problem_.team.for_each(functionals,
                           [&](int k) { take_functional(curve.functionals_begin + k, traced); });
    for (int k = curve.functionals_begin; k < curve.functionals_end; ++k) {
      if (curves_.functionals[k].kind == FunctionalKind::kQuantile)
        divide_by_hazard(k, curve.bandwidth, last_time);
      if (curves_.functionals[k].kind == FunctionalKind::kBand) find_largest_deviation(k);
    }
    problem_.team.for_each(functionals, [&](int offset) {
      const int k = curve.functionals_begin + offset;
      arrays_.functional[k] = choose(known, arrays_.functional[k], kMissing);
      for (int term = 0; term < model_.terms; ++term) {
        arrays_.functional_gradient[flat_index(k, model_.terms, term)] =
            arrays_.factor[k] * traced.at(gradient_of(term), arrays_.point[k]);
      }
    });
  }

  RISKSET_TEAM void finish_targets() {
    problem_.team.for_each(static_cast<int>(curves_.targets.size),
                           [&](int target) { finish(target); });
  }

  // Each row's influence on a target if beta were known. Call it after finish_targets(), and takes
  // over arrays.scale.
  RISKSET_PHASE void find_baseline_influence(int target, Real* of_row) const {
    Real* const of_jump = arrays_.scale;
    problem_.team.for_each(model_.layout.groups, [&](int group) { of_jump[group] = 0.0; });
    add_jump_weights(curves_.targets[target].functional, 1);
    if (curves_.targets[target].minus >= 0) add_jump_weights(curves_.targets[target].minus, -1);
    find_influence_by_jumps(problem_, of_jump, of_row);
  }

  // The derivative of a target in one coefficient.
  [[nodiscard]] RISKSET_INLINE Real target_gradient(int target, int term) const {
    const auto [first, second] = curves_.targets[target];
    const Real own = arrays_.functional_gradient[flat_index(first, model_.terms, term)];
    return second < 0 ? own
                      : own - arrays_.functional_gradient[flat_index(second, model_.terms, term)];
  }

  // These two are about the curve that was read last.
  [[nodiscard]] RISKSET_INLINE int points() const { return points_; }
  [[nodiscard]] RISKSET_INLINE int group_of(int point) const { return groups_end_ - 1 - point; }

 private:
  static constexpr double kWidestScale = 200;  // in logs
  static constexpr double kEndless = 1e30;     // a cumulative hazard that stands for infinity
  static constexpr double kDrifting = 1e-5;

  RISKSET_PHASE void read_prepared() {
    for (int curve = 0; curve < static_cast<int>(curves_.curves.size); ++curve) read_curve(curve);
    finish_targets();
  }

  static RISKSET_INLINE Real bounded_exp(Real x) {
    return exponential(larger(smaller(x, kWidestScale), -kWidestScale));
  }

  [[nodiscard]] RISKSET_INLINE Real* gradient_of(int term) const {
    return arrays_.gradient + flat_index(term, model_.layout.groups, 0);
  }

  [[nodiscard]] RISKSET_INLINE Real integrated_mean(int group, int term) const {
    return problem_.sums.mean_weight[group] *
           problem_.sums.means[flat_index(term, model_.layout.groups, group)];
  }

  // Leaves in terms.step the direction in which the infinite estimates run off.
  RISKSET_TEAM void find_heading() {
    constexpr double kStepOfWay = 0.05;  // for a term whose information has vanished
    const auto& terms = problem_.terms;
    const auto infinite = ends_as(ending_, Ending::kInfinite);
    problem_.team.for_each(model_.terms, [&](int term) {
      const Real step =
          choose(terms.swept[term] > 0.5, terms.direction[term], kStepOfWay * terms.beta[term]);
      terms.step[term] = choose(infinite && !(magnitude(terms.value[term]) < kInfinity), step, 0.0);
    });
  }

  template <class Column>
  RISKSET_INLINE RiskParts<Real> predict(Column x) const {
    const auto beta = [&](int term) { return problem_.terms.beta[term]; };
    const auto step = [&](int term) { return problem_.terms.step[term]; };
    return {{predictor_of<Real>(model_, x, beta), predictor_of<Real>(model_, x, step, false)},
            {log_factor<Real>(model_, x, beta), log_factor<Real>(model_, x, step, false)}};
  }

  RISKSET_INLINE DriftingPredictor<Real> to_log_risk(const RiskParts<Real>& parts) const {
    const RelativeRisk<Real> risk = relative_risk(model_.power, parts.predictor.value);
    return {risk.log + parts.factor.value, parts.predictor.drift * risk.slope + parts.factor.drift};
  }

  RISKSET_INLINE RiskParts<Real> predict_profile(int index) const {
    return predict([&](int j) { return curves_.profiles[flat_index(index, model_.columns, j)]; });
  }

  // A profile can lie where the fitted risk is not positive.
  RISKSET_TEAM MaskOf<Real> has_risk(int index) const {
    return slack_of(model_.power, predict_profile(index).predictor.value) > 0.0;
  }

  // From the mean covariates of the original data to those of the history, for the product.
  RISKSET_PHASE void find_mean_shift() {
    if (curves_.shape == CurveShape::kExponential || curves_.row_stratum.empty()) return;
    Real* const totals = arrays_.scalars;
    problem_.team.for_each(kCurveScalars, [&](int k) { totals[k] = 0.0; });
    problem_.team.add_sums(
        model_.layout.rows, model_.has_excess ? kCurveScalars : 3,
        [&](int row, int k) {
          const Real weight = problem_.history.use(row).weight;
          if (k == 0) return weight;
          const double* const to_mean =
              curves_.to_mean.data + flat_index(curves_.row_stratum[row], model_.columns, 0);
          const auto x = [&](int j) { return problem_.history.x(row, j) + to_mean[j]; };
          const DriftingPredictor<Real> own = k < 3 ? predict(x).predictor : predict(x).factor;
          return weight * (k % 2 == 1 ? own.value : own.drift);
        },
        totals);
    mean_shift_ = {{totals[1] / totals[0], totals[2] / totals[0]},
                   {totals[3] / totals[0], totals[4] / totals[0]}};
    problem_.team.sync();
  }

  // The factor that turns the group's baseline hazard into a profile's, in the limit if some
  // estimate is infinite.
  RISKSET_INLINE Real scale_to(const DriftingPredictor<Real>& profile, int group) const {
    Real drift = 0.0;
    for (int term = 0; term < model_.terms; ++term)
      drift += problem_.terms.step[term] * integrated_mean(group, term);
    const Real hazard = problem_.sums.hazard[group];
    drift = profile.drift * hazard - drift;
    const Real exponent = choose(drift > kDrifting * hazard, kWidestScale,
                                 profile.value - kLevelStep * problem_.sums.group_level[group]);
    const Real scale = bounded_exp(exponent);
    return choose(drift < -kDrifting * hazard, 0.0, scale);
  }

  // Adds to arrays.scale how much each group's jump moves a functional.
  RISKSET_PHASE void add_jump_weights(int index, double sign) const {
    const Functional& functional = curves_.functionals[index];
    const int stratum = curves_.curves[functional.curve].stratum;
    if (stratum < 0) return;
    const int end = model_.layout.stratum_group_begin[stratum + 1];
    const bool greenwood =
        uses_greenwood(model_, curves_) && functional.kind == FunctionalKind::kSurvival;
    const DriftingPredictor<Real> profile = to_log_risk(predict_profile(functional.curve));
    problem_.team.for_each(end - model_.layout.stratum_group_begin[stratum], [&](int point) {
      const int group = end - 1 - point;
      const Real weight = sign * arrays_.factor[index] * scale_to(profile, group) /
                          (greenwood ? 1.0 - problem_.sums.hazard[group] : Real(1.0));
      arrays_.scale[group] += choose(arrays_.point[index] >= Real(point), weight, 0.0);
    });
  }

  template <class Increment>
  RISKSET_INLINE void cumulate(Real* sums, Increment increment) {
    problem_.team.scan(
        points_, RunningSum<Real>{1.0, 0.0},
        [&](int point) {
          return RunningSum<Real>{1.0, increment(point, group_of(point))};
        },
        [&](int point, const RunningSum<Real>& sum) { sums[point] = sum.added; });
  }

  // store(k, the largest of value(0) to value(k)).
  template <class Value, class Store>
  RISKSET_INLINE void running_largest(int count, Value value, Store store) {
    problem_.team.scan(
        count, HighestLevel<Real>{-kInfinity, false},
        [&](int k) {
          return HighestLevel<Real>{value(k), false};
        },
        [&](int k, const HighestLevel<Real>& highest) { store(k, highest.level); });
  }

  template <class Value>
  RISKSET_INLINE Real largest(int count, Value value) {
    if (count == 0) return -kInfinity;
    running_largest(count, value, [&](int k, Real highest) {
      if (k == count - 1) arrays_.scalars[0] = highest;
    });
    const Real result = arrays_.scalars[0];
    problem_.team.sync();
    return result;
  }

  RISKSET_PHASE void trace(int index) {
    const int stratum = curves_.curves[index].stratum;
    const auto& sums = problem_.sums;
    groups_end_ = stratum < 0 ? 1 : model_.layout.stratum_group_begin[stratum + 1];
    points_ = stratum < 0 ? 0 : groups_end_ - model_.layout.stratum_group_begin[stratum];
    const double* const z = curves_.profiles.data + flat_index(index, model_.columns, 0);
    const RiskParts<Real> parts = predict_profile(index);
    const DriftingPredictor<Real> profile = to_log_risk(parts);
    const Real slope = relative_risk(model_.power, parts.predictor.value).slope;
    Real* const scale = arrays_.scale;
    problem_.team.for_each(1, [&](int) { arrays_.log_risk[index] = profile.value; });
    problem_.team.for_each(points_,
                           [&](int point) { scale[point] = scale_to(profile, group_of(point)); });
    cumulate(arrays_.cumhaz,
             [&](int point, int group) { return scale[point] * sums.hazard[group]; });
    cumulate(arrays_.variance, [&](int point, int group) {
      return scale[point] * sums.mean_weight[group] * scale[point];
    });
    for (int term = 0; term < model_.terms; ++term) {
      const Real own = term < model_.first_excess ? Real(z[term]) : slope * z[term];
      cumulate(gradient_of(term), [&](int point, int group) {
        return scale[point] * (sums.hazard[group] * own - integrated_mean(group, term));
      });
    }
    if (stratum >= 0) trace_neg_log_survival(stratum);
    const auto fails = [&](int point) { return sums.hazard[group_of(point)] > 0.0; };
    running_largest(
        points_, [&](int point) { return choose(fails(point), Real(point), -1.0); },
        [&](int point, Real latest) { arrays_.latest_failure[point] = latest; });
    const int last = points_ - 1;
    running_largest(
        points_, [&](int back) { return -choose(fails(last - back), Real(last - back), points_); },
        [&](int back, Real next) { arrays_.next_failure[last - back] = -next; });
  }

  // Burr 1992, 2.4: the profile's jump times -log(1 - h) / h, with h the jump at the mean.
  RISKSET_TEAM void trace_neg_log_survival(int stratum) {
    const auto& sums = problem_.sums;
    const double* const to_mean = curves_.to_mean.data + flat_index(stratum, model_.columns, 0);
    const RiskParts<Real> back = predict([&](int j) { return to_mean[j]; });
    const DriftingPredictor<Real> mean = to_log_risk(
        {mean_shift_.predictor.less(back.predictor), mean_shift_.factor.less(back.factor)});
    cumulate(arrays_.neg_log_survival, [&](int point, int group) {
      const Real jump = arrays_.scale[point] * sums.hazard[group];
      if (curves_.shape == CurveShape::kExponential) return jump;
      const Real h = scale_to(mean, group) * sums.hazard[group];
      return choose(h < kCertain, jump * product_inflation(h), kInfinity);
    });
    if (!uses_greenwood(model_, curves_)) return;
    cumulate(arrays_.neg_log_survival_variance, [&](int, int group) {
      return choose(sums.hazard[group] < kCertain,
                    sums.mean_weight[group] / (1.0 - sums.hazard[group]), kInfinity);
    });
  }

  RISKSET_TEAM Real find_last_time(const Curve& curve) {
    if (curve.stratum < 0) return -kInfinity;
    const int begin = model_.layout.stratum_begin[curve.stratum];
    return largest(model_.layout.stratum_begin[curve.stratum + 1] - begin, [&](int k) {
      return choose(problem_.history.use(begin + k).weight > 0.0, problem_.history.time(begin + k),
                    -kInfinity);
    });
  }

  // Whether the curve would move with a term that the history cannot estimate.
  RISKSET_TEAM MaskOf<Real> is_aliased() const {
    auto aliased = never<Real>();
    if (points_ == 0) return aliased;
    const auto total = [&](int term) { return gradient_of(term)[points_ - 1]; };
    for (int term = 0; term < model_.terms; ++term) {
      const auto held = problem_.terms.role[term] >= kHeld;
      if (!any(held)) continue;
      const Real movement = total(term) + covariance_times(problem_, term, total);
      aliased =
          aliased || (held && magnitude(movement) > kAliasTolerance * arrays_.cumhaz[points_ - 1]);
    }
    return aliased;
  }

  RISKSET_PHASE void take_functional(int index, const TracedCurve<Real>& traced) const {
    const Functional& functional = curves_.functionals[index];
    const bool smooth = curves_.shape == CurveShape::kSmooth;
    Real point = static_cast<double>(functional.point);
    const Real* variance = arrays_.variance;
    Real value = traced.at(arrays_.cumhaz, point);
    Real factor = 1.0;
    if (functional.kind == FunctionalKind::kSurvival) {
      const bool greenwood = uses_greenwood(model_, curves_);
      if (greenwood) variance = arrays_.neg_log_survival_variance;
      factor = -(greenwood ? traced.survival(point) : traced.decay_of(value));
      value = smooth ? traced.smooth_survival(point, functional.at) : traced.survival(point);
    } else if (functional.kind == FunctionalKind::kQuantile) {
      const double level = 1 - functional.at;
      point = traced.first_down_to(level);
      value = smooth ? traced.smooth_quantile(point, level) : traced.step_quantile(point, level);
    } else {
      value = choose(value < kEndless, value, kInfinity);
    }
    arrays_.functional[index] = value;
    arrays_.point[index] = point;
    arrays_.factor[index] = choose(traced.at(arrays_.cumhaz, point) < kEndless, factor, kMissing);
    arrays_.own_variance[index] = traced.at(variance, point);
  }

  // Burr 1992, 2.12 and 2.13. The kernel is rescaled where it reaches past the observed times.
  RISKSET_PHASE void divide_by_hazard(int index, double bandwidth, Real last_time) {
    const Real quantile = arrays_.functional[index];
    const Real when = smaller(quantile, last_time);
    Real* const smoothed = arrays_.scalars;
    problem_.team.for_each(1, [&](int) { *smoothed = 0.0; });
    problem_.team.add_sums(
        points_, 1,
        [&](int point, int) {
          const int group = group_of(point);
          return biweight((when - model_.layout.group_time[group]) / bandwidth) *
                 arrays_.scale[point] * problem_.sums.hazard[group];
        },
        smoothed);
    problem_.team.for_each(1, [&](int) {
      const double origin = points_ == 0 ? 0 : smaller(model_.layout.group_time[group_of(0)], 0.0);
      const Real mass = biweight_mass((when - origin) / bandwidth) +
                        biweight_mass((last_time - when) / bandwidth);
      arrays_.factor[index] *=
          choose(quantile<kInfinity&& * smoothed> 0.0, -bandwidth * mass / *smoothed, kMissing);
    });
  }

  // The least critical value at which the history's own band would hold the original curve.
  RISKSET_PHASE void find_largest_deviation(int index) {
    const Functional& band = curves_.functionals[index];
    const Real deviation = largest(band.band_points, [&](int k) {
      const int point = band.point + k;
      const Real cumhaz = arrays_.cumhaz[point];
      const double centre = curves_.band_centre[band.band_offset + k];
      const Real gap = band.band_log_log ? cumhaz * logarithm(cumhaz / centre)
                                         : 1.0 - bounded_exp(cumhaz - centre);
      const Real variance = arrays_.variance[point] + covariance_form(problem_, [&](int term) {
                              return gradient_of(term)[point];
                            });
      // Before its first failure a history has no band to miss with.
      return choose(
          cumhaz < kEndless,
          choose(cumhaz > 0.0 && variance > 0.0, magnitude(gap) / square_root(variance), 0.0),
          kInfinity);
    });
    problem_.team.for_each(1, [&](int) {
      arrays_.functional[index] = larger(deviation, 0.0);
      arrays_.factor[index] = kMissing;
    });
  }

  // Two curves of one stratum share their baseline up to the earlier of the two points.
  RISKSET_TEAM Real baseline_covariance(int first, int second) const {
    const int a = curves_.functionals[first].curve;
    const int b = curves_.functionals[second].curve;
    if (curves_.curves[a].stratum != curves_.curves[b].stratum) return 0.0;
    const Real log_ratio = arrays_.log_risk[b] - arrays_.log_risk[a];
    const Real ratio = bounded_exp(log_ratio);
    return smaller(arrays_.own_variance[first] * ratio, arrays_.own_variance[second] / ratio);
  }

  RISKSET_TEAM void finish(int index) const {
    const int first = curves_.targets[index].functional;
    const int second = curves_.targets[index].minus;
    const Real* const factor = arrays_.factor;
    Real value = arrays_.functional[first];
    Real variance = factor[first] * factor[first] * arrays_.own_variance[first];
    if (second >= 0) {
      value -= arrays_.functional[second];
      variance += factor[second] * (factor[second] * arrays_.own_variance[second] -
                                    2.0 * factor[first] * baseline_covariance(first, second));
    }
    variance += covariance_form(problem_, [&](int term) { return target_gradient(index, term); });
    arrays_.value[index] = value;
    arrays_.std_error[index] =
        choose(magnitude(value) < kInfinity && !ends_as(ending_, Ending::kBoundary),
               square_root(magnitude(variance)), kMissing);
  }

  P& problem_;
  const Model& model_;
  const Curves& curves_;
  const CurveArrays<Real>& arrays_;
  Real ending_;
  RiskParts<Real> mean_shift_;
  int groups_end_ = 0;
  int points_ = 0;
};

}  // namespace riskset::detail
