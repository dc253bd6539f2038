// riskset::permute: Jiang and Kalbfleisch 2006, sections 3.1 and 3.2.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "inference/analysis.hpp"
#include "inference/crossing.hpp"
#include "inference/first_order.hpp"
#include "inference/interval_rules.hpp"
#include "inference/normal.hpp"
#include "inference/run.hpp"
#include "inference/warnings.hpp"
#include "model/profile.hpp"
#include "riskset/riskset.hpp"

namespace riskset {
namespace detail {
namespace {

// What the replicates say of one target's studentized score.
struct ScoreDistribution {
  Ends quantiles;
  double p_lower = kMissing;
  double p_upper = kMissing;
};

ScoreDistribution summarize(const Sample& scores, double observed, double tail) {
  // A replicate that repeats the observed statistic counts in both tails, whatever the rounding.
  constexpr double kSameScore = 1e-9;
  ScoreDistribution distribution{percentile_interval(scores, tail)};
  if (std::isnan(observed) || scores.size() == 0) return distribution;
  const auto p_value = [&](std::int64_t count) {
    return static_cast<double>(1 + count) / static_cast<double>(1 + scores.size());
  };
  distribution.p_lower = p_value(scores.count_below(observed + kSameScore));
  distribution.p_upper = p_value(scores.size() - scores.count_below(observed - kSameScore));
  return distribution;
}

// The values at which the observed studentized score equals the quantiles.
Ends invert(const FittedModel& fitted, int target, const Ends& quantiles) {
  Profile profile(fitted.model, fitted.fit, target);
  const double estimate = fitted.fit.value[target];
  const bool finite = std::isfinite(estimate);
  const double start = finite ? estimate : 0;
  const double unit = finite ? fitted.fit.std_error[target]
                             : fitted.model.unscale[target] / fitted.model.range[target];
  const auto solve = [&](const Endpoint& quantile) -> Endpoint {
    if (std::isnan(quantile.value)) return {};
    // Towards an infinite estimate the score only fades to zero.
    if (std::isinf(estimate) && quantile.value * estimate < 0) return {estimate};
    const Crossing crossing =
        find_crossing([&](double value) { return profile.studentized_score(value); },
                      quantile.value, start, unit);
    return {crossing.point, quantile.mc_error / std::abs(crossing.slope), quantile.extreme};
  };
  return {solve(quantiles.upper), solve(quantiles.lower)};
}

class PermuteReport {
 public:
  PermuteReport(const FittedModel& fitted, const PermuteOptions& options)
      : fitted_(fitted), options_(options), distributions_(fitted.model.targets) {
    for (int target = 0; target < fitted.model.targets; ++target) {
      observed_.push_back(
          Profile(fitted.model, fitted.fit, target).studentized_score(options.null));
    }
  }

  // Drawn at an infinite estimate, the histories say nothing about that target.
  void reduce(const Replicates& replicates) {
    for (int target = 0; target < fitted_.model.targets; ++target) {
      if (!std::isfinite(fitted_.fit.value[target])) continue;
      distributions_[target] =
          summarize(*replicates.sample({Quantity::kValue, target}), observed_[target], tail());
    }
  }

  void fill(Result& result) {
    for (std::size_t k = 0; k < result.estimates.size(); ++k) {
      add(result.estimates[k], fitted_.data.targets()[k].index, result);
    }
    extreme_.report(result);
    unbounded_.report(result);
    undrawn_.report(result);
  }

 private:
  [[nodiscard]] double tail() const { return (1 - options_.fit.level) / 2; }

  void add(const Estimate& estimate, int target, Result& result) {
    const double null = options_.null;
    const double observed = target < 0 ? kMissing : observed_[target];
    const ScoreDistribution drawn = target < 0 ? ScoreDistribution() : distributions_[target];
    if (target >= 0 && !std::isfinite(estimate.estimate)) undrawn_.add(estimate);

    result.tests.push_back(normal_theory_test(estimate, "wald", null,
                                              (estimate.estimate - null) / estimate.std_error));
    result.tests.push_back(normal_theory_test(estimate, "score", null, observed));
    result.tests.push_back({estimate, "permutation", null, observed, drawn.p_lower, drawn.p_upper,
                            std::min(2 * std::min(drawn.p_lower, drawn.p_upper), 1.0)});

    result.intervals.push_back(
        normal_theory_interval(estimate, IntervalMethod::kWald, options_.fit.level));
    const double z = normal_quantile(tail());
    result.intervals.push_back(score_interval(estimate, target, "score", {{z}, {-z}}));
    result.intervals.push_back(score_interval(estimate, target, "permutation", drawn.quantiles));
  }

  Interval score_interval(const Estimate& estimate, int target, const char* method,
                          const Ends& quantiles) {
    Interval interval{estimate, method, options_.fit.level};
    if (target < 0) return interval;
    const Ends ends = invert(fitted_, target, quantiles);
    set_ends(ends, interval);
    if (ends.lower.extreme || ends.upper.extreme) extreme_.add(estimate);
    if (std::isinf(interval.lower) || std::isinf(interval.upper)) unbounded_.add(estimate);
    return interval;
  }

  const FittedModel& fitted_;
  const PermuteOptions& options_;
  std::vector<double> observed_;
  std::vector<ScoreDistribution> distributions_;
  TargetWarning extreme_ = extreme_endpoint_warning();
  TargetWarning unbounded_{
      "unbounded_interval",
      "An interval for {} is unbounded: the studentized score never reaches its quantile."};
  TargetWarning undrawn_{
      "no_permutation",
      "There is no permutation interval or test for {}, since histories are drawn at the "
      "estimate and that is not finite. The score method still applies."};
};

}  // namespace
}  // namespace detail

Result permute(const Table& table, std::string_view formula, const PermuteOptions& options) {
  using namespace detail;
  check_options(options.run);
  if (!std::isfinite(options.null))
    throw InputError(fmt::format("--null is {}, and must be finite", options.null));
  if (options.fit.firth) {
    throw InputError(
        "permute works with the unpenalised score, so --firth does not apply; use boot --scheme "
        "permutation --firth");
  }
  const Analysis analysis(table, formula, options.fit);
  if (!analysis.specs.empty())
    throw InputError("permute is for coefficients and contrasts; for survival curves use boot");
  const FittedModel& fitted = analysis.fitted;
  Result result = analysis.describe("permute");
  const ResamplingPlan resampling(
      fitted, {Scheme::kPermutation, Statistic::kStudentizedScore, false, options.run.seed});
  PermuteReport report(fitted, options);
  Run run(options.run, Scheme::kPermutation, 1, 0, result);
  const std::unique_ptr<Replicates> replicates = run.solve(resampling.plan());
  report.reduce(*replicates);
  run.keep(*replicates, 0, fitted.data.columns());
  run.finish(fitted, resampling.plan());
  report.fill(result);
  return result;
}

}  // namespace riskset
