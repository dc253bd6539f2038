#include "significance/whole_terms.hpp"

#include <cmath>

#include "analysis/fit_extras.hpp"
#include "analysis/normal.hpp"
#include "intervals/regions.hpp"
#include "names.hpp"

namespace riskset::detail {
namespace {

class WholeTermTests {
 public:
  // `joint` has the coefficients that can be estimated, which are neighbours in the model.
  WholeTermTests(const Analysis& analysis, Target name, JointTerms joint, Result& result)
      : analysis_(analysis),
        name_(std::move(name)),
        joint_(std::move(joint)),
        result_(result),
        profile_(analysis.fitted.model, analysis.fitted.fit, columns()) {}

  Test test(TestMethod method, const TestOptions& options, Run* run, TestWarnings& warnings) {
    Test row{name_, name_of(method), options.null};
    row.df = static_cast<double>(joint_.null.size());
    if (method == TestMethod::kWald) {
      row.statistic = wald_statistic();
    } else if (method == TestMethod::kScore) {
      row.statistic = profile_.joint_score(joint_.null, ScoreVariance::kPredictable);
      if (std::isnan(row.statistic)) warnings.no_score.add(name_);
    } else {
      row.statistic = std::pow(profile_.joint_root(joint_.null), 2);
      if (std::isnan(row.statistic)) warnings.no_root.add(name_);
    }
    if (std::isnan(row.statistic)) return row;
    row.p_value = method == TestMethod::kBootstrap
                      ? bootstrap(std::sqrt(row.statistic), options, *run, warnings)
                      : chi_squared_tail(row.statistic, row.df);
    return row;
  }

 private:
  [[nodiscard]] std::vector<int> columns() const {
    std::vector<int> found;
    found.reserve(joint_.estimates.size());
    for (const int k : joint_.estimates) found.push_back(analysis_.fitted.data.targets()[k].index);
    return found;
  }

  [[nodiscard]] double wald_statistic() const {
    Ellipsoid ellipsoid{{}, find_covariance(analysis_, result_, joint_.estimates).model};
    for (const int k : joint_.estimates) {
      if (!std::isfinite(result_.estimates[k].std_error)) return kMissing;
      ellipsoid.centre.push_back(result_.estimates[k].estimate);
    }
    return wald_region(joint_, {}, analysis_.options.level, ellipsoid).statistic;
  }

  // Pierce and Bellio 2015, section 2.2, with the size of the root in place of the root.
  double bootstrap(double root, const TestOptions& options, Run& run, TestWarnings& warnings) {
    const bool may_be_saved = options.run.keep_replicates || !options.run.checkpoint.empty();
    const RootBootstrap found =
        plan_root_bootstrap(analysis_.fitted, profile_, root, options, !may_be_saved);
    if (!found.plan) return kMissing;
    const std::unique_ptr<Replicates> replicates = run.solve(found.plan->plan());
    const std::unique_ptr<Sample> roots = run.timed([&] {
      return replicates->sample({Quantity::kValue, profile_.term()});
    });
    keep(*replicates, run);
    run.deliver_histories(analysis_.fitted, found.plan->plan());
    if (roots->size() < run.replicates()) warnings.partial.add(name_);
    if (roots->size() == 0) return kMissing;
    const double least = std::max(root - found.same, 0.0);
    const std::int64_t within = roots->count_below(least) - roots->count_below(-least);
    return static_cast<double>(1 + roots->size() - within) / static_cast<double>(1 + roots->size());
  }

  void keep(const Replicates& replicates, Run& run) {
    run.keep(replicates, joint_.estimates.front(), {profile_.term()});
    if (result_.replicates.empty()) return;
    ReplicateColumn& column = result_.replicates.back();
    static_cast<Target&>(column) = name_;
    for (double& value : column.values) value *= value;
    column.std_errors.assign(column.values.size(), kMissing);
  }

  const Analysis& analysis_;
  Target name_;
  JointTerms joint_;
  Result& result_;
  Profile profile_;
};

}  // namespace

void test_whole_term(const Analysis& analysis, const WholeTerm& term, const TestOptions& options,
                     const std::vector<TestMethod>& methods, Run* run, TestWarnings& warnings,
                     Result& result) {
  const Target name{term.name, "whole_term"};
  JointTerms joint;
  for (const int k : term.coefficients) {
    if (analysis.fitted.data.targets()[k].index < 0) continue;
    joint.names.push_back(result.estimates[k].term);
    joint.estimates.push_back(k);
    joint.null.push_back(options.null);
  }
  std::optional<WholeTermTests> tests;
  if (!joint.estimates.empty()) tests.emplace(analysis, name, std::move(joint), result);
  for (const TestMethod method : methods) {
    if (method > TestMethod::kBootstrap) continue;
    result.tests.push_back(tests ? tests->test(method, options, run, warnings)
                                 : Test{name, name_of(method), options.null});
  }
}

}  // namespace riskset::detail
