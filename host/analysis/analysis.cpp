#include "analysis/analysis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/adjustments.hpp"
#include "analysis/curve_faults.hpp"
#include "analysis/warnings.hpp"
#include "analysis/weighting.hpp"
#include "data/generator.hpp"
#include "data/text.hpp"
#include "formula/expression.hpp"
#include "names.hpp"

namespace riskset::detail {
namespace {

ModelSummary summarize_model(const FittedModel& fitted) {
  const Design& design = fitted.design;
  ModelSummary summary;
  for (int row = 0; row < design.rows(); ++row) {
    const auto copies = static_cast<std::int64_t>(design.copies_of(row));
    summary.n += copies;
    summary.events += copies * design.status[row];
    if (!design.cause.empty() && design.cause[row] > 1) summary.competing_events += copies;
  }
  summary.dropped = design.dropped;
  summary.formula = as_shown(design.formula);
  summary.fine_gray = design.fine_gray;
  summary.averaged = !design.averages.empty();
  summary.strata = fitted.model.layout.strata;
  summary.clusters = design.clusters();
  summary.ties = name_of(fitted.model.efron ? Ties::kEfron : Ties::kBreslow);
  summary.firth = fitted.model.firth;
  summary.risk_power = fitted.model.has_excess ? 0 : fitted.model.power;
  summary.has_excess = fitted.model.has_excess;
  summary.boundary = fitted.fit.ending == Ending::kBoundary;
  summary.converged = fitted.fit.ending == Ending::kConverged || summary.boundary;
  if (fitted.fit.ending != Ending::kNotConverged) summary.loglik = fitted.fit.loglik;
  summary.loglik_null = fitted.fit.loglik_null;
  return summary;
}

void warn_of_estimates(const FittedModel& fitted, Result& result) {
  const std::string firth = fitted.model.can_have_firth() ? " --firth gives finite estimates." : "";
  if (fitted.fit.ending == Ending::kNotConverged) {
    result.warnings.push_back({"not_converged",
                               "The fit did not converge, so there are no estimates. Look "
                               "for extreme covariate values." +
                                   firth});
    return;
  }
  if (fitted.fit.ending == Ending::kBoundary) {
    result.warnings.push_back(
        {"boundary_estimate",
         fmt::format("The maximum lies on the boundary, where the relative risk of some row {}. "
                     "There are no standard errors; test --invert gives intervals.",
                     fitted.model.power > 0 ? "falls to 0" : "becomes infinite")});
  }
  TargetWarning aliased(
      "aliased",
      "Not estimable, being constant among those at risk or determined by earlier terms: {}.");
  TargetWarning unbounded(
      "monotone_likelihood",
      "The likelihood has no maximum, and there is no finite estimate for {}. The "
      "other estimates are their limits." +
          firth);
  for (std::size_t k = 0; k < result.estimates.size(); ++k) {
    const Estimate& estimate = result.estimates[k];
    if (std::isfinite(estimate.estimate) || is_on_survival_curve(estimate)) continue;
    (k < fitted.data.targets().size() && fitted.data.targets()[k].index < 0 ? aliased : unbounded)
        .add(estimate);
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

void warn_of_origin(const Design& design, const BaselineOptions& baseline, Result& result) {
  if (!lacks_intercept(baseline.family)) return;
  std::vector<std::string> shifted;
  const auto check = [&](const std::string& form, double least, double most) {
    if ((least <= 0 && most >= 0) || least == most) return;
    const double unit = std::pow(10.0, std::floor(std::log10(most - least)));
    const double middle = std::round((least + most) / 2 / unit) * unit;
    shifted.push_back(fmt::format("{} {} {})", printable(form), middle < 0 ? '+' : '-',
                                  r_number(std::abs(middle))));
  };
  for (std::size_t term = 0; term < design.terms.size(); ++term) {
    const auto [least, most] = design.range_of(term);
    check("I(" + design.terms[term], least, most);
  }
  if (!design.offset.empty()) {
    const auto [least, most] = std::minmax_element(design.offset.begin(), design.offset.end());
    check("offset(...", *least, *most);
  }
  if (shifted.empty()) return;
  result.warnings.push_back(
      {name_of(baseline.family) + "_origin",
       fmt::format("The {} baseline is the hazard at covariates of 0, which lies outside the "
                   "data, and it has no intercept to take up the shift. The estimates depend on "
                   "where 0 is, and can be far off. Centre the terms: write {}.",
                   name_of(baseline.family), fmt::join(shifted, " and "))});
}

std::string describe_time_weight(const BaselineOptions& baseline) {
  std::vector<std::string> parts;
  if (baseline.time_weight != TimeWeight::kNone) parts.push_back(name_of(baseline.time_weight));
  if (has_window(baseline))
    parts.push_back(fmt::format("the window ({}, {}]", std::max(baseline.from, 0.0), baseline.to));
  return fmt::format("{}", fmt::join(parts, " in "));
}

void check_excess(const Design& design, const FitOptions& options) {
  if (design.excess_terms == 0) return;
  if (options.risk_power != 0) {
    throw InputError(fmt::format(
        "--risk is {}, but with excess() the other terms are log-linear; leave out one of the two",
        risk_name(options.risk_power)));
  }
  if (!design.time_shapes.empty())
    throw InputError(
        "excess() cannot go with tt(); for terms that change in time, use start-stop rows");
}

void check_risk(const Design& design, const FitOptions& options) {
  constexpr double kLeastPower = 1e-6;
  constexpr double kMostPower = 10;
  const double power = options.risk_power;
  if (power != 0 && !(std::abs(power) >= kLeastPower && std::abs(power) <= kMostPower)) {
    throw InputError(
        fmt::format("--risk is {}, and the size of the power must be 0 or lie between {} and {}",
                    risk_name(power), kLeastPower, kMostPower));
  }
  const bool log_linear = power == 0 && design.excess_terms == 0;
  if (!log_linear && !design.ratio_curves.empty())
    throw InputError(
        "--ratio-curve is for the exp risk without excess(), where a ratio is a contrast");
  if (options.firth && (!log_linear || !design.time_shapes.empty())) {
    throw InputError(
        "--firth is for the exp risk without tt() and excess(); test --invert gives intervals for "
        "an infinite estimate in any model");
  }
  for (int row = 0; row < std::ssize(design.offset); ++row) {
    if (1 + power * design.offset[row] > 0) continue;
    throw InputError(
        fmt::format("data row {}: the offset {} alone leaves no positive risk under --risk {}",
                    design.table_row[row] + 1, r_number(design.offset[row]), risk_name(power)));
  }
}

}  // namespace

Design checked_design(const Table& table, std::string_view formula, const FitOptions& options,
                      const DesignExtras& extras) {
  if (!(options.level > 0 && options.level < 1)) {
    throw InputError(
        fmt::format("--level is {}, and must lie between 0 and 1, such as 0.95", options.level));
  }
  check_adjustments(options);
  Design design = build_design(table, formula, options, extras);
  // The influences sum to zero, so one cluster would claim an error of zero.
  if (design.clusters() == 1) {
    throw InputError("cluster() has the same value in every row; it needs two clusters at least");
  }
  check_excess(design, options);
  check_risk(design, options);
  check_baseline(design, options);
  check_adjustments(design, options);
  if (!extras.generate.empty()) add_generator(table, extras.generate, options, design);
  return design;
}

Estimate estimate_of(const FittedModel& fitted, const NamedTarget& target) {
  const int k = target.index;
  if (k < 0) return {target};
  return {target, fitted.fit.value[k], fitted.fit.std_error[k], fitted.fit.robust_std_error[k]};
}

Analysis::Analysis(Design checked, const FitOptions& given, bool band)
    : options(given), fitted(std::move(checked), given), derived(fitted, given, band) {}

Result Analysis::describe(std::string command) const {
  Result result;
  result.command = std::move(command);
  result.model = summarize_model(fitted);
  result.warnings = fitted.design.warnings;
  if (fitted.propensity) describe_weighting(fitted, options.propensity, result);
  for (const NamedTarget& target : fitted.data.targets())
    result.estimates.push_back(estimate_of(fitted, target));
  const Design& design = fitted.design;
  const bool nelson_aalen = fitted.model.columns == 0 && design.cluster.empty() &&
                            design.weights.empty() && !fitted.model.layout.delayed_entry;
  for (int target = 0; target < derived.size(); ++target) {
    const auto [targets, index] = derived.at(target);
    Estimate& estimate =
        result.estimates.emplace_back(estimate_of(fitted, targets, index, targets.name(index)));
    if (nelson_aalen && estimate.kind == "cumhaz")
      estimate.skewness = derived.curves().fit().skewness(index);
  }
  for (int k = 0; k < std::ssize(result.estimates); ++k) {
    Estimate& estimate = result.estimates[k];
    estimate.place = k;
    if (design.estimates_weights()) estimate.std_error = estimate.robust_std_error;
  }
  warn_of_estimates(fitted, result);
  if (options.baseline) {
    warn_of_origin(design, *options.baseline, result);
    result.model.baseline = name_of(options.baseline->family);
    result.model.time_weight = describe_time_weight(*options.baseline);
  }
  result.model.subset = as_shown(options.subset);
  result.model.cause = options.competing.cause;
  result.model.over = as_shown(options.curves.over);
  if (!design.ratio_curves.empty()) {
    result.model.ratio_column = design.ratio_curves.front().column;
    result.model.ratio_reference = design.ratio_curves.front().reference;
    result.profiles = options.curves.at;
  }
  if (design.profiles.empty()) return result;
  if (!options.baseline && (design.cause.empty() || design.fine_gray))
    result.model.curve = name_of(fitted.form);
  result.profiles = options.curves.at.empty() ? std::vector<std::string>(1) : options.curves.at;
  warn_of_curves(*this, result);
  return result;
}

std::vector<int> Analysis::parameters(const Result& result) const {
  std::vector<int> found;
  for (int k = 0; k < std::ssize(result.estimates); ++k) {
    const Estimate& estimate = result.estimates[k];
    if ((estimate.kind == "coefficient" || estimate.kind == "baseline") &&
        std::isfinite(estimate.std_error))
      found.push_back(k);
  }
  return found;
}

// The queries of single curves lie curve after curve.
int Analysis::matching_estimate(int curve, const CurveQuery& like) const {
  const std::vector<CurveQuery>& queries = this->queries();
  auto query = std::partition_point(queries.begin(), queries.end(), [&](const CurveQuery& one) {
    return one.minus < 0 && one.curve < curve;
  });
  for (; query != queries.end() && query->minus < 0 && query->curve == curve; ++query) {
    if (query->kind == like.kind && query->at == like.at)
      return static_cast<int>(linear_targets() + (query - queries.begin()));
  }
  return -1;
}

std::vector<double> Analysis::gradient_of(std::size_t estimate) const {
  if (estimate >= linear_targets()) {
    const auto [targets, index] = derived_at(estimate);
    return targets.gradient(index);
  }
  const int target = fitted.data.targets()[estimate].index;
  std::vector<double> gradient(fitted.model.terms);
  for (int term = 0; term < fitted.model.terms; ++term) {
    gradient[term] = fitted.model.unscale[target] *
                     combine(fitted.model, target, [&](int j) { return j == term ? 1.0 : 0.0; });
  }
  return gradient;
}

int Analysis::mean_target_of(std::size_t estimate) const {
  const auto index = static_cast<int>(estimate - linear_targets() - queries().size());
  return derived.means() != nullptr && index >= 0 && index < derived.means()->size() ? index : -1;
}

double Analysis::model_error_of(std::size_t estimate) const {
  if (estimate < linear_targets())
    return estimate_of(fitted, fitted.data.targets()[estimate]).std_error;
  const auto [targets, index] = derived_at(estimate);
  return targets.std_error(index);
}

Scale Analysis::scale_of(std::size_t estimate) const {
  if (estimate < linear_targets()) return {};
  const auto [targets, index] = derived_at(estimate);
  return targets.scale(index);
}

std::vector<double> Analysis::influence_on(std::size_t estimate) const {
  if (estimate >= linear_targets()) {
    const auto [targets, index] = derived_at(estimate);
    return targets.influence(index);
  }
  const int rows = fitted.model.layout.rows;
  const double* const first =
      &fitted.fit.influence[flat_index(fitted.data.targets()[estimate].index, rows, 0)];
  return {first, first + rows};
}

}  // namespace riskset::detail
