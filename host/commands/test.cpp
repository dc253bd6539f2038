// riskset::test: Pierce and Bellio 2015.

#include "commands/commands.hpp"
#include "names.hpp"
#include "resampling/strata_rules.hpp"
#include "significance/target_tests.hpp"
#include "significance/test_options.hpp"

namespace riskset {
namespace detail {

Result test(Design design, const TestOptions& options, CallContext context) {
  check_options(options.run);
  context = with_checkpoint_rules(std::move(context), design, options.run.checkpoint);
  require_finite_null(options.null);
  if (options.fit.firth) {
    throw InputError(
        "test works with the unpenalised likelihood, whose ratio is finite even where an estimate "
        "is not, so --firth does not apply; boot --firth takes it");
  }
  if (options.fit.baseline)
    throw InputError("test is for the Cox model; boot --scheme parametric can handle --baseline");
  FitOptions fit = options.fit;
  const std::vector<TestMethod> methods = resolve_methods(options, design);
  std::vector<int> tested = find_tested(design, options.terms, fit.contrasts);
  TestOptions drawn = options;
  drawn.scheme = apply_strata_rules(design, fit, options.scheme, context).scheme;
  const Analysis analysis(std::move(design), fit);
  const bool bootstraps = has_method(methods, TestMethod::kBootstrap);
  check_test(analysis, options, bootstraps && tested.size() == 1);
  Result result = analysis.describe("test");
  if (!context.nulls.empty()) tested = not_skipped(result, context);
  std::optional<Run> run;
  const int runs =
      static_cast<int>(bootstraps) + static_cast<int>(has_method(methods, TestMethod::kRstar));
  if (runs > 0) {
    run.emplace(options.run, context,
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
    TargetTests tests(analysis.fitted, estimate, drawn, context.diagnoses, run ? &*run : nullptr,
                      warnings);
    const double null = context.null_for(estimate, options.null);
    tests.require_possible(null);
    for (const TestMethod method : methods) result.tests.push_back(tests.test(method, null));
    if (!options.invert) continue;
    for (const double level : context.levels_for(fit)) {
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
