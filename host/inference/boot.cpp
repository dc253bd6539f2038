// riskset::boot
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "inference/acceleration.hpp"
#include "inference/first_order.hpp"
#include "inference/run.hpp"
#include "names.hpp"

namespace riskset {
namespace detail {
namespace {

// The options with their defaults filled in.
struct BootSettings {
  Scheme scheme;
  Acceleration acceleration;
  std::vector<IntervalMethod> methods;
  double level;

  [[nodiscard]] bool wants(IntervalMethod method) const {
    return std::find(methods.begin(), methods.end(), method) != methods.end();
  }
};

BootSettings settle(const BootOptions& options, const Design& design) {
  const bool clustered = !design.cluster.empty();
  const Scheme scheme = options.scheme.value_or(clustered ? Scheme::kCluster : Scheme::kCase);
  const bool permuted = scheme == Scheme::kPermutation;
  BootSettings settings{scheme,
                        options.acceleration.value_or(permuted ? Acceleration::kReplicates
                                                               : Acceleration::kInfluence),
                        {},
                        options.fit.level};
  if (permuted && settings.acceleration == Acceleration::kInfluence) {
    throw InputError(
        "--acceleration influence is for the schemes that resample rows; the permutation scheme "
        "takes it from the replicates");
  }
  if (scheme == Scheme::kBayes && settings.acceleration == Acceleration::kReplicates) {
    throw InputError(
        "--acceleration replicates does not suit the bayes scheme, whose weights are twice as "
        "skewed as counts; use influence");
  }
  for (const IntervalMethod method : options.intervals) {
    if (!settings.wants(method)) settings.methods.push_back(method);
  }
  if (!settings.methods.empty()) return settings;
  settings.methods = {IntervalMethod::kWald, IntervalMethod::kPercentile, IntervalMethod::kBca,
                      IntervalMethod::kStudentized};
  if (clustered || !design.weights.empty()) {
    settings.methods.insert(settings.methods.begin() + 1, IntervalMethod::kRobust);
  }
  return settings;
}

void warn_of_scheme(const Design& design, Scheme scheme, const Draw& draw, Result& result) {
  if (scheme == Scheme::kCase && !design.cluster.empty()) {
    result.warnings.push_back(
        {"clusters_ignored",
         "The case scheme resamples rows one by one, although the formula has cluster()."});
  }
  if (draw.kind != DrawKind::kCounts) return;
  // A pool of k keeps only (k - 1) / k of its variance.
  constexpr double kNoticeableLoss = 0.15;
  int pools = 0;
  for (int pool = 0; pool < draw.tickets; pool += draw.pool_size[pool]) ++pools;
  if (pools == 1 || pools < kNoticeableLoss * draw.tickets) return;
  result.warnings.push_back(
      {"small_groups",
       fmt::format("Resampling is within {} groups of mean size {:.1f}, which understates the "
                   "variation. For matched sets, add cluster() of the set.",
                   pools, static_cast<double>(draw.tickets) / pools)});
}

class IntervalMaker {
 public:
  IntervalMaker(const BootSettings& settings, const Plan& plan, const CoxFit& fit,
                const Replicates& replicates)
      : settings_(settings), plan_(plan), fit_(fit), replicates_(replicates) {}

  // `target` is the estimate's index in the model, or -1.
  void add(Estimate& estimate, int target, std::vector<Interval>& intervals) {
    const bool usable = std::isfinite(estimate.estimate);
    if (usable) {
      values_ = replicates_.sample({Quantity::kValue, target});
      moments_ = moments_of(*values_);
      estimate.boot_std_error = moments_.std_dev;
      estimate.bias = moments_.mean - estimate.estimate;
    }
    for (const IntervalMethod method : settings_.methods) {
      if (method == IntervalMethod::kWald || method == IntervalMethod::kRobust) {
        intervals.push_back(normal_theory_interval(estimate, method, settings_.level));
        continue;
      }
      Interval& interval =
          intervals.emplace_back(Interval{estimate, name_of(method), settings_.level});
      if (!usable) continue;
      const Ends ends = find_ends(estimate, target, method, interval);
      set_ends(ends, interval);
      if (ends.lower.extreme || ends.upper.extreme) extreme_.add(estimate);
      if (std::isnan(interval.lower) || std::isnan(interval.upper)) undefined_.add(estimate);
    }
  }

  void report(Result& result) const {
    extreme_.report(result);
    undefined_.report(result);
  }

 private:
  Ends find_ends(const Estimate& estimate, int target, IntervalMethod method,
                 Interval& interval) const {
    const double tail = (1 - settings_.level) / 2;
    const double value = estimate.estimate;
    if (method == IntervalMethod::kNormal) return normal_interval(value, moments_, tail);
    if (method == IntervalMethod::kPercentile) return percentile_interval(*values_, tail);
    if (method == IntervalMethod::kBasic) return basic_interval(value, *values_, tail);
    if (method == IntervalMethod::kStudentized) {
      const auto pivots = replicates_.sample({Quantity::kStudentized, target, value});
      return studentized_interval(value, estimate.std_error, *pivots, tail);
    }
    Accelerator acceleration;
    if (method == IntervalMethod::kBca) {
      acceleration = settings_.acceleration == Acceleration::kInfluence
                         ? acceleration_from_influence(plan_, fit_, target)
                         : acceleration_from_replicates(replicates_, target);
    }
    const CorrectedEnds ends = bca_interval(value, *values_, acceleration, tail);
    interval.z0 = ends.z0;
    interval.acceleration = acceleration.value;
    return {ends.lower, ends.upper};
  }

  const BootSettings& settings_;
  const Plan& plan_;
  const CoxFit& fit_;
  const Replicates& replicates_;
  std::unique_ptr<Sample> values_;
  Moments moments_;
  TargetWarning extreme_ = extreme_endpoint_warning();
  TargetWarning undefined_{"interval_undefined",
                           "An interval for {} cannot be found: too few replicates have an "
                           "estimate, or all lie on one side of the original."};
};

}  // namespace
}  // namespace detail

Result boot(const Table& table, std::string_view formula, const BootOptions& options) {
  using namespace detail;
  check_options(options.fit);
  check_options(options.run);
  const FittedModel fitted(build_design(table, formula, options.fit, options.within), options.fit);
  Result result = describe_fit("boot", fitted);
  const BootSettings settings = settle(options, fitted.design);
  const bool keep_scores =
      settings.wants(IntervalMethod::kBca) && settings.acceleration == Acceleration::kReplicates;
  const ResamplingPlan resampling(
      fitted, {settings.scheme, Statistic::kEstimate, keep_scores, options.run.seed});
  const Plan& plan = resampling.plan();
  warn_of_scheme(fitted.design, settings.scheme, plan.draw, result);
  run_plan(fitted, settings.scheme, plan, options.run, result, [&](const Replicates& replicates) {
    IntervalMaker maker(settings, plan, fitted.fit, replicates);
    for (std::size_t k = 0; k < result.estimates.size(); ++k) {
      maker.add(result.estimates[k], fitted.data.targets()[k].index, result.intervals);
    }
    maker.report(result);
  });
  return result;
}

}  // namespace riskset
