// riskset::test: Pierce and Bellio 2015.

#include <algorithm>
#include <span>

#include "commands/commands.hpp"
#include "names.hpp"
#include "resampling/strata_rules.hpp"
#include "significance/target_tests.hpp"
#include "significance/test_options.hpp"
#include "significance/whole_terms.hpp"

namespace riskset {
namespace detail {
namespace {

// The passes over the replicates that one target mostly takes, by which progress is reckoned.
std::int64_t usual_runs(const std::vector<TestMethod>& methods, const TestOptions& options,
                        std::int64_t levels) {
  constexpr std::int64_t kRunsForEachEnd = 2;
  const std::int64_t ends = options.invert ? levels * (options.sided == Sided::kTwo ? 2 : 1) : 0;
  const auto drawn = std::count_if(methods.begin(), methods.end(), [](TestMethod method) {
    return method == TestMethod::kBootstrap || method == TestMethod::kRstar;
  });
  return drawn * (1 + kRunsForEachEnd * ends);
}

// Adds the rows of each target to a result.
struct Tester {
  const FittedModel& fitted;
  const TestOptions& options;
  const std::vector<TestMethod>& methods;
  const std::vector<double>& levels;
  const CallContext& context;
  Run* run;
  Result& result;
  TestWarnings warnings{};
  HostInversions inversions{fitted, options.sided, result.intervals};

  void test_all(std::span<const int> places) {
    // Each target that shares a run of r* widens its table, and keeps its own fit meanwhile.
    constexpr std::size_t kMostSharing = 8;
    const std::size_t together = shares_rstar() ? kMostSharing : 1;
    for (std::size_t first = 0; first < places.size(); first += together)
      test_together(places.subspan(first, std::min(together, places.size() - first)));
    inversions.run(context.threads_for(options.run), warnings);
  }

 private:
  // A checkpoint keeps a run for each target, so only a study shares them.
  [[nodiscard]] bool shares_rstar() const {
    return context.verdicts_only && has_method(methods, TestMethod::kRstar);
  }

  [[nodiscard]] double null_of(int place) const {
    return context.null_for(result.estimates[place], options.null);
  }

  void test_together(std::span<const int> places) {
    std::map<int, TargetTests> estimable;
    std::vector<std::pair<RootTests*, double>> nulls;
    for (const int place : places) {
      if (fitted.data.targets()[place].index < 0) continue;
      TargetTests& tests = estimable
                               .try_emplace(place, fitted, result.estimates[place], options,
                                            context.diagnoses, run, warnings)
                               .first->second;
      tests.require_possible(null_of(place));
      nulls.emplace_back(&tests.roots(), null_of(place));
    }
    if (shares_rstar()) RootTests::share_rstar_run(nulls);
    for (const int place : places) {
      if (estimable.contains(place)) {
        add_rows(estimable.at(place), null_of(place));
        continue;
      }
      for (const TestMethod method : methods)
        result.tests.push_back({result.estimates[place], name_of(method), options.null});
    }
  }

  void add_rows(TargetTests& tests, double null) {
    const double widest_tail = (1 - *std::min_element(levels.begin(), levels.end())) / 2;
    for (const TestMethod method : methods) {
      result.tests.push_back(method == TestMethod::kBootstrap && context.verdicts_only
                                 ? tests.roots().curtailed_bootstrap(null, widest_tail)
                                 : tests.test(method, null));
    }
    if (!options.invert) return;
    for (const double level : levels) {
      for (const TestMethod method : methods)
        tests.add_interval(method, level, inversions, result.intervals);
    }
  }
};

}  // namespace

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
  std::vector<TestMethod> methods = resolve_methods(options, design);
  Tested tested = find_tested(design, options.terms, fit.contrasts);
  check_whole_terms(tested, options, methods, design);
  TestOptions drawn = options;
  drawn.scheme = apply_strata_rules(design, fit, options.scheme, context).scheme;
  const Analysis analysis(std::move(design), fit);
  const bool bootstraps = has_method(methods, TestMethod::kBootstrap);
  check_test(analysis, options,
             bootstraps && tested.places.size() + tested.whole_terms.size() == 1);
  Result result = analysis.describe("test");
  if (!context.nulls.empty()) tested.places = not_skipped(result, context);
  std::optional<Run> run;
  const std::vector<double> levels = context.levels_for(fit);
  const std::int64_t runs = usual_runs(methods, options, std::ssize(levels));
  if (runs > 0) {
    Fingerprint print = Fingerprint().add(tested.places, options.null);
    for (const WholeTerm& term : tested.whole_terms) print.add(term.coefficients);
    run.emplace(options.run, context,
                RunSubject{analysis, options.scheme, drawn.scheme, print,
                           runs * std::ssize(tested.places) + std::ssize(tested.whole_terms)},
                result);
  }
  Tester tester{analysis.fitted, drawn, methods, levels, context, run ? &*run : nullptr, result};
  tester.test_all(tested.places);
  for (Test& row : result.tests) row.df = 1;
  for (const WholeTerm& term : tested.whole_terms)
    test_whole_term(analysis, term, drawn, methods, tester.run, tester.warnings, result);
  const TestWarnings& warnings = tester.warnings;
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
