// riskset::test: Pierce and Bellio 2015.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/text.hpp"
#include "inference/commands.hpp"
#include "inference/first_order.hpp"
#include "inference/normal.hpp"
#include "inference/root_tests.hpp"
#include "names.hpp"

namespace riskset {
namespace detail {
namespace {

bool has_method(const std::vector<TestMethod>& methods, TestMethod method) {
  return std::find(methods.begin(), methods.end(), method) != methods.end();
}

// In the order of TestMethod, which puts the bootstrap's run first.
std::vector<TestMethod> settle_methods(const TestOptions& options, const Design& design) {
  std::vector<TestMethod> methods = options.methods;
  if (methods.empty()) {
    methods = {TestMethod::kWald, TestMethod::kScore, TestMethod::kLr, TestMethod::kBootstrap,
               TestMethod::kRstar};
  }
  std::sort(methods.begin(), methods.end());
  methods.erase(std::unique(methods.begin(), methods.end()), methods.end());
  if (!design.cluster.empty() || !design.weights.empty()) require_plain_subjects(design, "test");
  if (methods.back() > TestMethod::kLr) {
    require_plain_subjects(design, "--method " + name_of(methods.back()), "--method lr and ");
  }
  if (options.scheme != Scheme::kPermutation && options.scheme != Scheme::kConditional) {
    throw InputError(fmt::format("--scheme is {}, and for test must be permutation or conditional",
                                 name_of(options.scheme)));
  }
  if (options.scheme == Scheme::kConditional && !has_method(methods, TestMethod::kBootstrap))
    throw InputError("--scheme is for --method bootstrap, which is not asked for");
  return methods;
}

// Returns their places among the estimates, rising. What names no term is added to the contrasts.
std::vector<int> find_tested(const Design& design, const std::vector<std::string>& names,
                             std::vector<std::string>& contrasts) {
  const auto terms = static_cast<int>(design.terms.size());
  std::vector<int> tested;
  for (int k = contrasts.empty() ? 0 : terms; names.empty() && k < terms + std::ssize(contrasts);
       ++k)
    tested.push_back(k);
  for (const std::string& name : names) {
    const std::vector<int> named = terms_named(design, name);
    if (named.size() > 1) {
      throw InputError(
          fmt::format("--term {} has {} coefficients; name one, such as {}, or test them together "
                      "with permute --terms",
                      quote(name), named.size(), quote(design.terms[named.front()])));
    }
    if (named.empty() && std::count(contrasts.begin(), contrasts.end(), name) == 0)
      contrasts.push_back(name);
    const auto contrast = std::find(contrasts.begin(), contrasts.end(), name) - contrasts.begin();
    tested.push_back(named.empty() ? terms + static_cast<int>(contrast) : named.front());
  }
  std::sort(tested.begin(), tested.end());
  tested.erase(std::unique(tested.begin(), tested.end()), tested.end());
  return tested;
}

std::vector<int> not_skipped(const Result& result, const Setting& setting) {
  std::vector<int> tested;
  for (int k = 0; k < std::ssize(result.estimates); ++k) {
    if (!setting.skips(result.estimates[k])) tested.push_back(k);
  }
  return tested;
}

struct TestWarnings : InversionWarnings {
  TargetWarning no_rstar{
      "no_rstar",
      "There is no r* for {}. It needs both fits to be finite and off the boundary, and a null not "
      "too far out. The bootstrap needs neither."};
  TargetWarning no_root{"no_likelihood_ratio",
                        "There is no likelihood ratio for {}: a fit failed, or the likelihood has "
                        "a second and higher "
                        "maximum near the null."};
  TargetWarning no_score{"no_score_test",
                         "There is no score test for {}: at the null no information is left, or "
                         "the fit lies on the boundary."};
  TargetWarning partial{"replicates_missing",
                        "Some replicates have no likelihood ratio for {}, and are left out."};
};

class TargetTests {
 public:
  TargetTests(const FittedModel& fitted, int index, const TestOptions& options,
              const Setting& setting, Run* run, TestWarnings& warnings, Result& result)
      : fitted_(fitted),
        index_(index),
        estimate_(result.estimates[index]),
        null_(setting.null_for(estimate_, options.null)),
        options_(options),
        setting_(setting),
        run_(run),
        warnings_(warnings),
        inverter_(fitted, estimate_, fitted.data.targets()[index].index, warnings),
        roots_(fitted, estimate_, inverter_.profile(), options, run) {
    inverter_.require_possible(null_);
  }

  Test test(TestMethod method) {
    const double null = null_;
    const auto normal = [&](double z) {
      return normal_theory_test(estimate_, name_of(method), null, z);
    };
    if (method == TestMethod::kWald)
      return normal((estimate_.estimate - null) / estimate_.std_error);
    if (method == TestMethod::kScore) {
      const double score = inverter_.profile().studentized_score(null, ScoreVariance::kPredictable);
      if (std::isnan(score)) warnings_.no_score.add(estimate_);
      return normal(score);
    }
    if (method == TestMethod::kBootstrap) return bootstrap_test();
    if (method == TestMethod::kLr)
      return normal(checked_root(inverter_.profile().signed_root(null)));
    const AdjustedRoot adjusted = roots_.rstar(null, method == TestMethod::kRstarFixed);
    if (std::isnan(adjusted.sum())) warnings_.no_rstar.add(estimate_);
    Test test = normal(adjusted.sum());
    test.np = adjusted.np;
    test.inf = adjusted.inf;
    return test;
  }

  Interval interval(TestMethod method, double level) {
    if (method == TestMethod::kWald)
      return wald_interval(estimate_, estimate_.std_error, level, options_.sided);
    return sided_interval(estimate_, name_of(method), level, options_.sided,
                          [&](int side, double tail) { return find_end(method, side, tail); });
  }

 private:
  double checked_root(double root) {
    if (std::isnan(root)) warnings_.no_root.add(estimate_);
    return root;
  }

  Test bootstrap_test() {
    const RootBootstrap found = roots_.bootstrap(null_);
    if (found.replicates) {
      run_->keep(*found.replicates, index_, {inverter_.profile().term()});
      run_->deliver_histories(fitted_, found.plan->plan());
    }
    if (found.roots->size() < run_->replicates()) warnings_.partial.add(estimate_);
    return monte_carlo_test(estimate_, "bootstrap", null_, checked_root(found.observed),
                            *found.roots, found.same);
  }

  Endpoint find_end(TestMethod method, int side, double tail) {
    const Endpoint z{side * normal_quantile(tail)};
    if (method == TestMethod::kScore)
      return inverter_.invert_score(ScoreVariance::kPredictable, side, z, setting_.diagnoses);
    const Falling root = [&](double value) { return inverter_.profile().signed_root(value); };
    if (method == TestMethod::kLr) return inverter_.invert_root(root, side, z);
    const double guess = inverter_.guess_end(root, side, z.value);
    if (method == TestMethod::kBootstrap) return find_bootstrap_end(side, tail, guess);
    if (fitted_.fit.ending != Ending::kConverged) return {};
    const bool fixed = method == TestMethod::kRstarFixed;
    return inverter_.invert_root([&](double value) { return roots_.rstar(value, fixed).sum(); },
                                 side, z, guess);
  }

  // A value is rejected once its root lies beyond that quantile of its own replicates.
  Endpoint find_bootstrap_end(int side, double tail, double guess) {
    Endpoint latest;
    const auto excess = [&](double value) {
      const RootBootstrap found = roots_.bootstrap(value);
      latest = quantile(*found.roots, side == kLowerSide ? 1 - tail : tail);
      return found.observed - latest.value + side * found.same;
    };
    Endpoint end = inverter_.invert_root(excess, side, {0}, guess);
    if (latest.extreme) warnings_.extreme.add(estimate_);
    if (std::isfinite(end.value)) end.mc_error = latest.mc_error * inverter_.unit_at(end.value);
    return end;
  }

  const FittedModel& fitted_;
  int index_;
  const Estimate& estimate_;
  double null_;
  const TestOptions& options_;
  const Setting& setting_;
  Run* run_;
  TestWarnings& warnings_;
  Inverter inverter_;
  RootTests roots_;
};

void check_test(const Analysis& analysis, const TestOptions& options, bool one_bootstrap) {
  if (!analysis.specs.empty())
    throw InputError("test is for coefficients and contrasts; for survival curves use boot");
  if (analysis.fitted.fit.ending == Ending::kNotConverged) {
    throw InputError(
        "the fit did not converge, so nothing can be tested; look for extreme covariate values");
  }
  if ((options.run.keep_replicates || options.run.on_history) && !one_bootstrap) {
    throw InputError(
        "what test saves is one bootstrap, so it needs --method bootstrap and a single --term");
  }
}

}  // namespace

Result test(Design design, const TestOptions& options, const Setting& setting) {
  check_options(options.run);
  require_finite_null(options.null);
  if (options.fit.firth) {
    throw InputError(
        "test works with the unpenalised likelihood, whose ratio is finite even where an estimate "
        "is not, so --firth does not apply; boot --firth takes it");
  }
  if (options.fit.baseline)
    throw InputError("test is for the Cox model; boot --scheme parametric can handle --baseline");
  FitOptions fit = options.fit;
  const std::vector<TestMethod> methods = settle_methods(options, design);
  std::vector<int> tested = find_tested(design, options.terms, fit.contrasts);
  const Analysis analysis(std::move(design), fit);
  const bool bootstraps = has_method(methods, TestMethod::kBootstrap);
  check_test(analysis, options, bootstraps && tested.size() == 1);
  Result result = analysis.describe("test");
  if (!setting.nulls.empty()) tested = not_skipped(result, setting);
  std::optional<Run> run;
  const int runs =
      static_cast<int>(bootstraps) + static_cast<int>(has_method(methods, TestMethod::kRstar));
  if (runs > 0) {
    run.emplace(options.run, setting,
                RunSubject{analysis, options.scheme, Fingerprint().add(tested, options.null),
                           runs * std::ssize(tested)},
                result);
  }
  TestWarnings warnings;
  for (const int index : tested) {
    if (analysis.fitted.data.targets()[index].index < 0) {
      for (const TestMethod method : methods)
        result.tests.push_back({result.estimates[index], name_of(method), options.null});
      continue;
    }
    TargetTests tests(analysis.fitted, index, options, setting, run ? &*run : nullptr, warnings,
                      result);
    for (const TestMethod method : methods) result.tests.push_back(tests.test(method));
    if (!options.invert) continue;
    for (const double level : setting.levels_for(fit)) {
      for (const TestMethod method : methods)
        result.intervals.push_back(tests.interval(method, level));
    }
  }
  if (run) run->finish();
  for (const TargetWarning* warning :
       {&warnings.no_score, &warnings.no_root, &warnings.no_rstar, &warnings.partial})
    warning->report(result);
  warnings.report(result);
  return result;
}

}  // namespace detail

Result test(const Table& table, std::string_view formula, const TestOptions& options) {
  return detail::test(detail::checked_design(table, formula, options.fit), options, {});
}

}  // namespace riskset
