#include "inference/first_order.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/text.hpp"
#include "inference/normal.hpp"
#include "names.hpp"

namespace riskset {
namespace detail {
namespace {

ModelSummary summarize_model(const FittedModel& fitted) {
  const Design& design = fitted.design;
  ModelSummary summary;
  for (int row = 0; row < design.rows(); ++row) {
    const auto copies = static_cast<std::int64_t>(design.copies.empty() ? 1 : design.copies[row]);
    summary.n += copies;
    summary.events += copies * design.status[row];
  }
  summary.dropped = design.dropped;
  summary.ties = name_of(fitted.model.efron ? Ties::kEfron : Ties::kBreslow);
  summary.firth = fitted.model.firth;
  summary.converged = fitted.fit.ending == Ending::kConverged;
  if (fitted.fit.ending != Ending::kNotConverged) summary.loglik = fitted.fit.loglik;
  summary.loglik_null = fitted.fit.loglik_null;
  return summary;
}

void warn_of_estimates(const FittedModel& fitted, Result& result) {
  if (fitted.fit.ending == Ending::kNotConverged) {
    result.warnings.push_back({"not_converged",
                               "The fit did not converge, so there are no estimates. Look "
                               "for extreme covariate values, or try --firth."});
    return;
  }
  TargetWarning aliased(
      "aliased",
      "Not estimable, being constant among those at risk or determined by earlier terms: {}.");
  TargetWarning unbounded(
      "monotone_likelihood",
      "The likelihood has no maximum, and there is no finite estimate for {}. The "
      "other estimates are their limits. --firth gives finite estimates.");
  for (std::size_t k = 0; k < result.estimates.size(); ++k) {
    const Estimate& estimate = result.estimates[k];
    if (std::isfinite(estimate.estimate)) continue;
    (fitted.data.targets()[k].index < 0 ? aliased : unbounded).add(estimate);
  }
  aliased.report(result);
  unbounded.report(result);
  const auto terms = std::ssize(fitted.design.terms);
  if (terms > result.model.events) {
    result.warnings.push_back(
        {"few_events", fmt::format("The model has {} and only {}.", count_of(terms, "coefficient"),
                                   count_of(result.model.events, "event"))});
  }
}

// The influences sum to zero, so one cluster would claim an error of zero.
bool has_one_cluster(const Design& design) {
  return !design.cluster.empty() &&
         *std::max_element(design.cluster.begin(), design.cluster.end()) == 0;
}

}  // namespace

void check_options(const FitOptions& options) {
  if (options.level > 0 && options.level < 1) return;
  throw InputError(
      fmt::format("--level is {}, and must lie between 0 and 1, such as 0.95", options.level));
}

Result describe_fit(std::string command, const FittedModel& fitted) {
  if (has_one_cluster(fitted.design)) {
    throw InputError("cluster() has the same value in every row; it needs two clusters at least");
  }
  Result result;
  result.command = std::move(command);
  result.model = summarize_model(fitted);
  result.warnings = fitted.design.warnings;
  for (const NamedTarget& target : fitted.data.targets()) {
    Estimate& estimate = result.estimates.emplace_back(Estimate{target});
    if (target.index < 0) continue;
    estimate.estimate = fitted.fit.value[target.index];
    estimate.std_error = fitted.fit.std_error[target.index];
    estimate.robust_std_error = fitted.fit.robust_std_error[target.index];
  }
  warn_of_estimates(fitted, result);
  return result;
}

Interval normal_theory_interval(const Estimate& estimate, IntervalMethod method, double level) {
  const double error =
      method == IntervalMethod::kRobust ? estimate.robust_std_error : estimate.std_error;
  const double margin = -normal_quantile((1 - level) / 2) * error;
  return {estimate, name_of(method), level, estimate.estimate - margin, estimate.estimate + margin};
}

Test normal_theory_test(const Target& target, std::string method, double null, double statistic) {
  return {target,
          std::move(method),
          null,
          statistic,
          normal_cdf(statistic),
          normal_cdf(-statistic),
          2 * normal_cdf(-std::abs(statistic))};
}

void TargetWarning::add(const Target& target) {
  const std::string name = quote(target.term);
  if (names_.empty() || names_.back() != name) names_.push_back(name);
}

void TargetWarning::report(Result& result) const {
  if (names_.empty()) return;
  result.warnings.push_back({code_, fmt::format(fmt::runtime(message_), fmt::join(names_, ", "))});
}

}  // namespace detail

Result fit(const Table& table, std::string_view formula, const FitOptions& options) {
  detail::check_options(options);
  const detail::FittedModel fitted(detail::build_design(table, formula, options), options);
  Result result = detail::describe_fit("fit", fitted);
  for (const Estimate& estimate : result.estimates) {
    for (const IntervalMethod method : {IntervalMethod::kWald, IntervalMethod::kRobust}) {
      const double error =
          method == IntervalMethod::kWald ? estimate.std_error : estimate.robust_std_error;
      result.intervals.push_back(detail::normal_theory_interval(estimate, method, options.level));
      result.tests.push_back(detail::normal_theory_test(estimate, detail::name_of(method), 0,
                                                        estimate.estimate / error));
    }
  }
  return result;
}

}  // namespace riskset
