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

void TargetTests::add_interval(TestMethod method, double level, HostInversions& inversions,
                               std::vector<Interval>& intervals) {
  if (method == TestMethod::kWald) {
    intervals.push_back(wald_interval(estimate_, estimate_.std_error, level, options_.sided));
  } else if (method == TestMethod::kScore || method == TestMethod::kLr) {
    inversions.add(estimate_, name_of(method), level, [&](int side, double tail) {
      return [method, side, z = Endpoint{side * normal_quantile(tail)},
              probes = diagnoses_](Inverter& inverter) {
        if (method == TestMethod::kLr) return inverter.invert_likelihood_ratio(side, z.value);
        return inverter.invert_score(ScoreVariance::kPredictable, side, z, probes);
      };
    });
  } else {
    intervals.push_back(
        sided_interval(estimate_, name_of(method), level, options_.sided,
                       [&](int side, double tail) { return find_drawn_end(method, side, tail); }));
  }
}

Interval TargetTests::quick_interval(TestMethod method, double level) {
  return sided_interval(estimate_, name_of(method), level, options_.sided,
                        [&](int side, double tail) {
                          if (method == TestMethod::kRstar)
                            return approach_rstar_end(side, tail, 2 * kQuickPrecision);
                          return bracket_bootstrap_end(side, tail, kQuickPrecision);
                        });
}

double TargetTests::checked_root(double root) {
  if (std::isnan(root)) warnings_.no_root.add(estimate_);
  return root;
}

Test TargetTests::bootstrap_test(double null) {
  const RootBootstrap found = roots_.bootstrap(null, true);
  if (found.replicates) {
    run_->keep(*found.replicates, estimate_.place, {inverter_.profile().term()});
    run_->deliver_histories(fitted_, found.plan->plan());
  }
  if (found.roots->size() < run_->replicates()) warnings_.partial.add(estimate_);
  return monte_carlo_test(estimate_, "bootstrap", null, checked_root(found.observed), *found.roots,
                          found.same);
}

// A search that stops at the Monte Carlo error settles nearly all ends. The rest are bracketed, at
// several times the cost; so are those of few replicates, whose error is too large to stop at.
Endpoint TargetTests::find_drawn_end(TestMethod method, int side, double tail) {
  constexpr double kRstarTolerance = 0.005;
  constexpr double kFewestInTail = 10;
  const bool fixed = method == TestMethod::kRstarFixed;
  const bool approaches =
      !fixed && tail * static_cast<double>(options_.run.replicates) > kFewestInTail;
  if (method == TestMethod::kBootstrap) {
    const std::optional<Endpoint> end =
        approaches ? approach_bootstrap_end(side, tail) : std::nullopt;
    return end ? *end : bracket_bootstrap_end(side, tail, kCostlyPrecision);
  }
  if (fitted_.fit.ending != Ending::kConverged) return {};
  if (approaches) {
    const Endpoint end = approach_rstar_end(side, tail, kRstarTolerance);
    if (std::isfinite(end.value)) return end;
  }
  const double z = side * normal_quantile(tail);
  return inverter_.invert_root([&](double value) { return roots_.rstar(value, fixed).sum(); }, side,
                               {z}, where_root_is(side, z), kCostlyPrecision);
}

double TargetTests::where_root_is(int side, double level) {
  if (const double end = inverter_.profile().follow_root_to(level); !std::isnan(end)) return end;
  return inverter_.guess_end([&](double value) { return inverter_.profile().signed_root(value); },
                             side, level);
}

// r* less r changes slowly with the value, so the end is near where r is z less that adjustment.
TargetTests::RstarStep TargetTests::step_to_rstar_end(int side, double z, double from) {
  if (!std::isfinite(from)) return {};
  const AdjustedRoot found = roots_.rstar(from, false);
  const double miss = found.sum() - z;
  if (std::isnan(miss)) return {};
  return {where_root_is(side, found.root - miss), miss};
}

// It starts the searches of both r* and the bootstrap.
TargetTests::RstarStep TargetTests::first_step_to_rstar_end(int side, double z) {
  const auto [step, is_new] = first_steps_.try_emplace({side, z});
  if (is_new) step->second = step_to_rstar_end(side, z, where_root_is(side, z));
  return step->second;
}

// Missing unless the steps settle.
Endpoint TargetTests::approach_rstar_end(int side, double tail, double tolerance) {
  constexpr int kMostRuns = 6;
  const double z = side * normal_quantile(tail);
  RstarStep step = first_step_to_rstar_end(side, z);
  for (int runs = 1; runs < kMostRuns && std::abs(step.miss) >= tolerance; ++runs)
    step = step_to_rstar_end(side, z, step.end);
  return std::abs(step.miss) < tolerance ? Endpoint{step.end} : Endpoint();
}

// The replicates' quantile changes slowly with the value too. Each step goes to where r is the last
// bootstrap's quantile, until a P-value is within its Monte Carlo error of the tail.
std::optional<Endpoint> TargetTests::approach_bootstrap_end(int side, double tail) {
  constexpr int kMostRuns = 3;
  const double z = side * normal_quantile(tail);
  double value = first_step_to_rstar_end(side, z).end;
  if (!std::isfinite(value)) value = where_root_is(side, z);
  for (int runs = 0; runs < kMostRuns && std::isfinite(value); ++runs) {
    const RootBootstrap found = roots_.bootstrap(value, false);
    const Endpoint root = quantile(*found.roots, side == kLowerSide ? 1 - tail : tail);
    if (root.extreme || !(root.mc_error > 0)) break;
    const Test test = monte_carlo_test({}, {}, value, found.observed, *found.roots, found.same);
    const double miss = (side == kLowerSide ? test.p_upper : test.p_lower) - tail;
    value = where_root_is(side, root.value);
    if (std::isfinite(value) &&
        miss * miss <= tail * (1 - tail) / static_cast<double>(found.roots->size()))
      return Endpoint{value, root.mc_error * inverter_.unit_at(value)};
  }
  return std::nullopt;
}

// A value is rejected once its root lies beyond that quantile of its own replicates.
Endpoint TargetTests::bracket_bootstrap_end(int side, double tail, double precision) {
  const double guess = where_root_is(side, side * normal_quantile(tail));
  Endpoint latest;
  const auto excess = [&](double value) {
    const RootBootstrap found = roots_.bootstrap(value, false);
    latest = quantile(*found.roots, side == kLowerSide ? 1 - tail : tail);
    return found.observed - latest.value + side * found.same;
  };
  Endpoint end = inverter_.invert_root(excess, side, {0}, guess, precision);
  if (latest.extreme) warnings_.extreme.add(estimate_);
  if (std::isfinite(end.value)) end.mc_error = latest.mc_error * inverter_.unit_at(end.value);
  return end;
}

}  // namespace riskset::detail
