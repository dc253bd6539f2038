#include "significance/target_tests.hpp"

#include <cmath>

#include "analysis/first_order.hpp"
#include "analysis/normal.hpp"
#include "names.hpp"

namespace riskset::detail {
namespace {

// The precision, in standard errors, of an end whose search takes a bootstrap for each value tried.
constexpr double kCostlyPrecision = 1e-4;
constexpr double kQuickPrecision = 0.02;

}  // namespace

TargetTests::TargetTests(const FittedModel& fitted, const Estimate& estimate,
                         const TestOptions& options, bool diagnoses, Run* run,
                         TestWarnings& warnings)
    : fitted_(fitted),
      estimate_(estimate),
      options_(options),
      diagnoses_(diagnoses),
      run_(run),
      warnings_(warnings),
      inverter_(fitted, estimate, fitted.data.targets()[estimate.place].index, warnings),
      roots_(fitted, estimate, inverter_.profile(), options, run) {}

Test TargetTests::test(TestMethod method, double null) {
  const auto normal = [&](double z) {
    return normal_theory_test(estimate_, name_of(method), null, z);
  };
  if (method == TestMethod::kWald) return normal((estimate_.estimate - null) / estimate_.std_error);
  if (method == TestMethod::kScore) {
    const double score = inverter_.profile().studentized_score(null, ScoreVariance::kPredictable);
    if (std::isnan(score)) warnings_.no_score.add(estimate_);
    return normal(score);
  }
  if (method == TestMethod::kBootstrap) return bootstrap_test(null);
  if (method == TestMethod::kLr) return normal(checked_root(inverter_.profile().signed_root(null)));
  const AdjustedRoot adjusted = roots_.rstar(null, method == TestMethod::kRstarFixed);
  if (std::isnan(adjusted.sum())) warnings_.no_rstar.add(estimate_);
  Test test = normal(adjusted.sum());
  test.np = adjusted.np;
  test.inf = adjusted.inf;
  return test;
}

Interval TargetTests::interval(TestMethod method, double level) {
  if (method == TestMethod::kWald)
    return wald_interval(estimate_, estimate_.std_error, level, options_.sided);
  return sided_interval(estimate_, name_of(method), level, options_.sided,
                        [&](int side, double tail) { return find_end(method, side, tail); });
}

Interval TargetTests::quick_interval(TestMethod method, double level) {
  const Falling root = [&](double value) { return inverter_.profile().signed_root(value); };
  return sided_interval(
      estimate_, name_of(method), level, options_.sided, [&](int side, double tail) {
        if (method == TestMethod::kRstar) return approach_rstar_end(side, tail);
        const double guess = inverter_.guess_end(root, side, side * normal_quantile(tail));
        return find_bootstrap_end(side, tail, guess, kQuickPrecision);
      });
}

// r* less r changes slowly with the value, so the end is where r reaches the quantile less that
// adjustment, taken at the last end found.
Endpoint TargetTests::approach_rstar_end(int side, double tail) {
  constexpr int kMostRuns = 6;
  const Falling root = [&](double value) { return inverter_.profile().signed_root(value); };
  const double z = side * normal_quantile(tail);
  double end = inverter_.guess_end(root, side, z);
  for (int runs = 0; runs < kMostRuns && std::isfinite(end); ++runs) {
    const AdjustedRoot found = roots_.rstar(end, false);
    const double miss = found.sum() - z;
    if (std::isnan(miss)) break;
    end = inverter_.guess_end(root, side, found.root - miss);
    if (std::abs(miss) < 2 * kQuickPrecision) return {end};
  }
  return {};
}

double TargetTests::checked_root(double root) {
  if (std::isnan(root)) warnings_.no_root.add(estimate_);
  return root;
}

Test TargetTests::bootstrap_test(double null) {
  const RootBootstrap found = roots_.bootstrap(null);
  if (found.replicates) {
    run_->keep(*found.replicates, estimate_.place, {inverter_.profile().term()});
    run_->deliver_histories(fitted_, found.plan->plan());
  }
  if (found.roots->size() < run_->replicates()) warnings_.partial.add(estimate_);
  return monte_carlo_test(estimate_, "bootstrap", null, checked_root(found.observed), *found.roots,
                          found.same);
}

Endpoint TargetTests::find_end(TestMethod method, int side, double tail) {
  const Endpoint z{side * normal_quantile(tail)};
  if (method == TestMethod::kScore)
    return inverter_.invert_score(ScoreVariance::kPredictable, side, z, diagnoses_);
  const Falling root = [&](double value) { return inverter_.profile().signed_root(value); };
  if (method == TestMethod::kLr) return inverter_.invert_root(root, side, z);
  const double guess = inverter_.guess_end(root, side, z.value);
  if (method == TestMethod::kBootstrap)
    return find_bootstrap_end(side, tail, guess, kCostlyPrecision);
  if (fitted_.fit.ending != Ending::kConverged) return {};
  const bool fixed = method == TestMethod::kRstarFixed;
  return inverter_.invert_root([&](double value) { return roots_.rstar(value, fixed).sum(); }, side,
                               z, guess, kCostlyPrecision);
}

// A value is rejected once its root lies beyond that quantile of its own replicates.
Endpoint TargetTests::find_bootstrap_end(int side, double tail, double guess, double precision) {
  Endpoint latest;
  const auto excess = [&](double value) {
    const RootBootstrap found = roots_.bootstrap(value);
    latest = quantile(*found.roots, side == kLowerSide ? 1 - tail : tail);
    return found.observed - latest.value + side * found.same;
  };
  Endpoint end = inverter_.invert_root(excess, side, {0}, guess, precision);
  if (latest.extreme) warnings_.extreme.add(estimate_);
  if (std::isfinite(end.value)) end.mc_error = latest.mc_error * inverter_.unit_at(end.value);
  return end;
}

}  // namespace riskset::detail
