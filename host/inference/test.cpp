// riskset::test: Pierce and Bellio 2015.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/text.hpp"
#include "inference/commands.hpp"
#include "inference/strata_rules.hpp"
#include "inference/target_tests.hpp"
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

Result test(Design design, const TestOptions& options, Setting setting) {
  check_options(options.run);
  setting = with_checkpoint_rules(std::move(setting), design, options.run.checkpoint);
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
  TestOptions drawn = options;
  drawn.scheme = apply_strata_rules(design, fit, options.scheme, setting).scheme;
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
                RunSubject{analysis, options.scheme, drawn.scheme,
                           Fingerprint().add(tested, options.null), runs * std::ssize(tested)},
                result);
  }
  TestWarnings warnings;
  for (const int index : tested) {
    if (analysis.fitted.data.targets()[index].index < 0) {
      for (const TestMethod method : methods)
        result.tests.push_back({result.estimates[index], name_of(method), options.null});
      continue;
    }
    const Estimate& estimate = result.estimates[index];
    TargetTests tests(analysis.fitted, estimate, drawn, setting.diagnoses, run ? &*run : nullptr,
                      warnings);
    const double null = setting.null_for(estimate, options.null);
    tests.require_possible(null);
    for (const TestMethod method : methods) result.tests.push_back(tests.test(method, null));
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
