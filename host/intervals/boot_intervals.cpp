#include "intervals/boot_intervals.hpp"

#include <cmath>

#include "analysis/first_order.hpp"
#include "analysis/normal.hpp"
#include "cpu/host_replicates.hpp"
#include "intervals/acceleration.hpp"
#include "intervals/inversion.hpp"
#include "names.hpp"

namespace riskset::detail {
namespace {

bool is_quantile(const Estimate& estimate) { return !std::isnan(estimate.probability); }

// Whether the inner replicates, if there are any, give the scale of its studentized interval.
bool is_scaled_by_inner(const Analysis& analysis, const Estimate& estimate) {
  return is_quantile(estimate) || analysis.mean_target_of(estimate.place) >= 0;
}

// The only tested targets that have a scale of their own are the ratios, which take logs.
double unscaled(const Estimate& estimate, double scaled) {
  return is_curve_ratio(estimate) ? std::exp(scaled) : scaled;
}

// A curve's replicates often equal its estimate, a quantile's above all. Those count half.
double share_below(const Sample& values, double estimate, bool split_ties) {
  constexpr double kSame = 1e-10;
  const double slack = split_ties ? kSame * std::abs(estimate) + kSame * kSame : 0;
  const std::int64_t twice =
      values.count_below(estimate - slack) + values.count_below(estimate + slack);
  return static_cast<double>(twice) / 2 / static_cast<double>(values.size());
}

Endpoint back_from(const Scale& scale, const Endpoint& end) {
  const double value = scale.back(end.value);
  return {value, end.mc_error / scale.to(value).slope, end.extreme};
}

std::unique_ptr<Sample> inner_pivots(const TargetReplicates& target, const Scale& scale,
                                     double centre) {
  std::vector<double> pivots(target.inner->size());
  for (std::size_t k = 0; k < pivots.size(); ++k) {
    const double gap = scale.to(target.values[k]).value - centre;
    pivots[k] = std::isinf(gap) || gap == 0 ? gap : gap / (*target.inner)[k].std_dev;
  }
  return make_host_sample(pivots);
}

}  // namespace

SampleRequest inner_request(const Analysis& analysis, const Result& result, std::size_t estimate,
                            int column) {
  const Scale scale = is_scaled_by_inner(analysis, result.estimates[estimate])
                          ? analysis.scale_of(estimate)
                          : Scale();
  return {Quantity::kValue,
          std::max(column, 0),
          scale.to(result.estimates[estimate].estimate).value,
          scale.kind,
          {},
          scale.whole()};
}

void IntervalMaker::add(const TargetReplicates& target) {
  Estimate& estimate = result_.estimates[target.estimate];
  const Scale scale = analysis_.scale_of(target.estimate);
  centring_ = {estimate, scale};
  const bool finite = std::isfinite(estimate.estimate);
  // The replicates of a quantile that is not reached still bound it from below.
  const bool sampled = finite || (is_quantile(estimate) && std::isinf(estimate.estimate));
  if (sampled) values_ = target.replicates.sample({Quantity::kValue, target.column});
  if (finite) summarize(estimate, scale);
  if (sampled && target.estimate >= analysis_.linear_targets() && values_->size() < target.count)
    partial_.add(estimate);
  for (const double level : resolved_.levels) {
    level_ = level;
    for (const IntervalMethod method : resolved_.methods) {
      if (method == IntervalMethod::kStudentized && resolved_.inner == 0 &&
          analysis_.mean_target_of(target.estimate) >= 0)
        continue;
      add_interval(target, method, finite || (sampled && method == IntervalMethod::kPercentile));
    }
  }
}

void IntervalMaker::add_interval(const TargetReplicates& target, IntervalMethod method,
                                 bool sampled) {
  const Estimate& estimate = result_.estimates[target.estimate];
  if (method == IntervalMethod::kWald || method == IntervalMethod::kRobust) {
    result_.intervals.push_back(
        normal_theory_interval(estimate, method, level_, analysis_.scale_of(target.estimate)));
    return;
  }
  Interval& interval = result_.intervals.emplace_back(Interval{estimate, name_of(method), level_});
  if (!sampled) return;
  const Ends ends = centring_.is_possible() ? find_ends(target, method, interval) : Ends();
  set_ends({centring_.moved(ends.lower), centring_.moved(ends.upper)}, interval);
  if (ends.lower.extreme || ends.upper.extreme) extreme_.add(estimate);
  if (std::isnan(interval.lower) || std::isnan(interval.upper)) undefined_.add(estimate);
}

void IntervalMaker::report_warnings() const {
  for (const TargetWarning* warning :
       {&partial_, &unscaled_, &extreme_, &undefined_, &uncalibrated_})
    warning->report(result_);
}

// Hjort 1985, items A and B. He prints the correction with the wrong sign.
void IntervalMaker::summarize(Estimate& estimate, const Scale& scale) const {
  constexpr double kNormalQuartiles = 1.3489795003921634;
  const Moments moments = moments_of(*values_);
  estimate.boot_std_error = moments.std_dev;
  estimate.bias = moments.mean - centring_.centre();
  estimate.bias_corrected = scale.possible(estimate.estimate - estimate.bias);
  if (values_->size() > 1) {
    estimate.boot_robust_std_error =
        (quantile(*values_, 0.75).value - quantile(*values_, 0.25).value) / kNormalQuartiles;
  }
  const PowerSums errors = values_->power_sums(centring_.centre());
  estimate.mean_abs_error = errors.absolute / moments.count;
  estimate.root_mean_sq_error = std::sqrt(errors.of_power[2] / moments.count);
}

Ends IntervalMaker::find_ends(const TargetReplicates& target, IntervalMethod method,
                              Interval& interval) {
  const Estimate& estimate = result_.estimates[target.estimate];
  if (method == IntervalMethod::kPercentile) {
    keep_test(estimate, method, [](double share) { return share; });
    return percentile_interval(*values_, tail());
  }
  if (method == IntervalMethod::kCalibrated) {
    std::vector<double> shares;
    for (const JobSummary& summary : *target.inner) shares.push_back(summary.share_below);
    const std::unique_ptr<Sample> sorted = make_host_sample(shares);
    const CalibratedEnds ends = calibrated_interval(*values_, *sorted, resolved_.inner, tail());
    keep_test(estimate, method,
              [&](double share) { return calibrated_level(*sorted, resolved_.inner, share); });
    if (ends.beyond_inner) uncalibrated_.add(estimate);
    return {ends.lower, ends.upper};
  }
  if (method != IntervalMethod::kBc && method != IntervalMethod::kBca)
    return scaled_ends(target, method);
  const Accelerator acceleration =
      method == IntervalMethod::kBca ? accelerator(target) : Accelerator();
  const CorrectedEnds ends =
      bca_interval(share_below(*values_, centring_.centre(), is_on_survival_curve(estimate)),
                   *values_, acceleration, tail());
  keep_test(estimate, method,
            [&](double share) { return bca_level(ends.z0, acceleration.value, share); });
  interval.z0 = ends.z0;
  interval.acceleration = acceleration.value;
  return {ends.lower, ends.upper};
}

Ends IntervalMaker::scaled_ends(const TargetReplicates& target, IntervalMethod method) {
  const Estimate& estimate = result_.estimates[target.estimate];
  const Scale scale = analysis_.scale_of(target.estimate);
  const Transformed centre = scale.to(centring_.centre());
  const double null = centring_.scaled_null(null_of(estimate));
  if (!std::isfinite(centre.value)) return {};
  const auto sample = [&](Quantity quantity) {
    return target.replicates.sample(
        {quantity, target.column, centre.value, scale.kind, {}, scale.whole()});
  };
  const auto studentized = [&](double std_error, const Sample& pivots) {
    if (pivots.size() < values_->size()) unscaled_.add(estimate);
    keep_test(estimate, method, (centre.value - null) / std_error, pivots);
    return studentized_interval(centre.value, std_error, pivots, tail());
  };
  Ends ends;
  if (method == IntervalMethod::kNormal) {
    const Moments moments = moments_of(*sample(Quantity::kValue));
    ends = normal_interval(centre.value, moments, tail());
    if (wants_test(estimate)) {
      tests_.push_back(
          normal_theory_test(estimate, name_of(method), null_of(estimate),
                             (2 * centre.value - moments.mean - null) / moments.std_dev));
    }
  } else if (method == IntervalMethod::kBasic) {
    ends = basic_interval(centre.value, *sample(Quantity::kValue), tail());
    keep_test(estimate, method, unscaled(estimate, 2 * centre.value - null), *values_);
  } else if (target.inner != nullptr && is_scaled_by_inner(analysis_, estimate)) {
    ends = studentized(moments_of(*sample(Quantity::kValue)).std_dev,
                       *inner_pivots(target, scale, centre.value));
  } else {
    ends =
        studentized(scale.to(estimate.estimate).slope *
                        (resolved_.plan_options.robust ? estimate.robust_std_error
                                                       : analysis_.model_error_of(target.estimate)),
                    *sample(Quantity::kStudentized));
  }
  return {back_from(scale, ends.lower), back_from(scale, ends.upper)};
}

bool IntervalMaker::wants_test(const Estimate& estimate) const {
  return is_tested(estimate) && level_ == resolved_.levels.front();
}

void IntervalMaker::keep_test(const Estimate& estimate, IntervalMethod method, double observed,
                              const Sample& sample) {
  if (!wants_test(estimate)) return;
  Test& test = tests_.emplace_back(
      monte_carlo_test(estimate, name_of(method), null_of(estimate), observed, sample));
  if (method != IntervalMethod::kStudentized) test.statistic = kMissing;
}

// No P-value is less than the replicates can show.
void IntervalMaker::keep_test(const Estimate& estimate, IntervalMethod method,
                              const std::function<double(double)>& nominal) {
  if (!wants_test(estimate)) return;
  // Its lower tail is the share of the replicates up to the null, and its upper tail the rest.
  const double null = null_of(estimate);
  const Test shares =
      monte_carlo_test(estimate, name_of(method), null,
                       unscaled(estimate, centring_.scaled_null(null)), *values_, 1e-300);
  const double least = 1 / (static_cast<double>(values_->size()) + 1);
  Test& test = tests_.emplace_back(Test{estimate, name_of(method), null});
  test.p_upper = shares.p_lower <= least ? least : std::max(nominal(shares.p_lower), least);
  test.p_lower = shares.p_upper <= least ? least : std::max(1 - nominal(1 - shares.p_upper), least);
  test.p_value = std::min(2 * std::min(test.p_lower, test.p_upper), 1.0);
}

// Exponential weights have twice the third cumulant of counts. That adds 6a to the replicates'
// skewness, so a(z^2 - 1) to their quantiles and a to z0, and only z0 - a/2 is left to correct.
Accelerator IntervalMaker::accelerator(const TargetReplicates& target) const {
  const Accelerator found = sampling_acceleration(target);
  return resolved_.plan_options.scheme == Scheme::kBayes ? Accelerator{.z0_shift = -found.value / 2}
                                                         : found;
}

Accelerator IntervalMaker::sampling_acceleration(const TargetReplicates& target) const {
  if (analysis_.fitted.fit.ending == Ending::kBoundary) return {kMissing};
  const bool linear = target.estimate < analysis_.linear_targets();
  // Only a parametric model's derived targets are functions of its scores.
  const bool by_gradient = !linear && analysis_.fitted.model.is_parametric();
  const std::vector<double> gradient =
      by_gradient ? analysis_.gradient_of(target.estimate) : std::vector<double>();
  if (resolved_.acceleration == Acceleration::kInfluence || (!linear && gradient.empty())) {
    return acceleration_from_influence(draw_, analysis_.influence_on(target.estimate));
  }
  if (resolved_.acceleration == Acceleration::kFormula)
    return acceleration_from_formula(analysis_.fitted, target.column);
  return acceleration_from_replicates(target.replicates, target.column, gradient);
}

}  // namespace riskset::detail
