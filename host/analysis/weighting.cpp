#include "analysis/weighting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/warnings.hpp"
#include "data/text.hpp"
#include "formula/expression.hpp"
#include "names.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

Arm describe_arm(const FittedModel& fitted, int treated) {
  constexpr int kBins = 40;
  const PropensityFit& weights = *fitted.propensity;
  Arm arm{.label = fitted.design.treatment.arms.at(treated), .scores = std::vector<double>(kBins)};
  double plain = 0;
  double weighted = 0;
  double squares = 0;
  for (int row = 0; row < fitted.design.rows(); ++row) {
    if (weights.plan().treated[row] != treated) continue;
    const auto copies = static_cast<std::int64_t>(fitted.model.copies_of(row));
    const double weight = weights.weight(row);
    arm.n += copies;
    arm.trimmed += weights.is_trimmed(row) ? copies : 0;
    arm.least_weight = std::fmin(arm.least_weight, weight);
    if (!(weight <= arm.largest_weight)) {
      arm.largest_weight = weight;
      arm.largest_row = fitted.design.table_row[fitted.data.order()[row]] + 1;
    }
    plain += weights.plain_weight(row);
    weighted += weights.plain_weight(row) * weight;
    squares += weights.plain_weight(row) * weight * fitted.model.weights[row];
    arm.scores[std::min(static_cast<int>(weights.chance(row) * kBins), kBins - 1)] +=
        weights.plain_weight(row);
  }
  for (double& share : arm.scores) share /= plain;
  arm.mean_weight = weighted / plain;
  arm.effective_n = weighted * weighted / squares;
  return arm;
}

// Austin and Stuart 2015, but with one yardstick before and after, so that only the
// means can change the difference.
Balance describe_balance(const FittedModel& fitted, int term) {
  const PropensityFit& weights = *fitted.propensity;
  const Treatment& treatment = fitted.design.treatment;
  const auto means_of = [&](bool weighted, auto of_value) {
    std::array<double, 2> means{};
    std::array<double, 2> totals{};
    for (int row = 0; row < fitted.design.rows(); ++row) {
      const int arm = weights.plan().treated[row];
      const double weight = weights.plain_weight(row) * (weighted ? weights.weight(row) : 1);
      totals.at(arm) += weight;
      means.at(arm) +=
          (of_value(treatment.row(fitted.data.order()[row])[term], arm) - means.at(arm)) *
          (weight / totals.at(arm));
    }
    return means;
  };
  const auto itself = [](double x, int /*arm*/) { return x; };
  Balance balance{treatment.terms[term], means_of(false, itself), means_of(true, itself)};
  const auto [of_controls, of_treated] = means_of(
      false, [&](double x, int arm) { return std::pow(x - balance.means_before.at(arm), 2); });
  const double deviation = std::sqrt((of_controls + of_treated) / 2);
  balance.difference_before = (balance.means_before[1] - balance.means_before[0]) / deviation;
  balance.difference_after = (balance.means_after[1] - balance.means_after[0]) / deviation;
  return balance;
}

void warn_of_weights(const Weighting& weighting, Result& result) {
  constexpr double kImbalance = 0.1;
  constexpr double kHeavy = 10;  // times the mean of its arm
  TargetWarning imbalance(
      "imbalance",
      "After weighting, the arms still differ by more than 0.1 standard deviations in {}. Try a "
      "richer propensity model, or --estimand ato, or adjust for these too with --average.");
  for (const Balance& row : weighting.balance) {
    if (std::abs(row.difference_after) > kImbalance) imbalance.add(Target{row.term, {}});
  }
  imbalance.report(result);
  for (const Arm& arm : weighting.arms) {
    if (arm.largest_weight <= kHeavy * arm.mean_weight) continue;
    result.warnings.push_back(
        {"extreme_weights",
         fmt::format(
             "Data row {} weighs {:.0f} times the mean of the arm {}, whose {} count as {:.0f}. "
             "Where the arms overlap so little, any interval can be too short. --estimand ato "
             "has no large weights, and --trim caps them at the price of some bias.",
             arm.largest_row, arm.largest_weight / arm.mean_weight, quote(arm.label),
             count_of(arm.n, "row"), arm.effective_n)});
  }
}

}  // namespace

void describe_weighting(const FittedModel& fitted, const PropensityOptions& options,
                        Result& result) {
  const Treatment& treatment = fitted.design.treatment;
  if (fitted.propensity->separation() == kWhollySeparated) {
    throw InputError(fmt::format(
        "the terms of --propensity tell every row's {} for certain, so the arms have nobody in "
        "common "
        "and no weights can make them alike; leave out the terms that settle the treatment",
        quote(treatment.name)));
  }
  if (const double share = fitted.propensity->unmatched_share(); share > 0) {
    result.warnings.push_back(
        {"arms_separate",
         fmt::format(
             "For {:.2g}% of those whom the estimand is about, the propensity model tells the arm "
             "for certain, as when a level of a factor is in one arm only. Nobody in the other "
             "arm can stand for them. Leave them out with --subset, pool such levels, or use "
             "--estimand ato, which gives them no weight.",
             100 * share)});
  }
  Weighting weighting{as_shown(options.formula),
                      name_of(options.estimand),
                      options.stabilize,
                      options.trim,
                      treatment.name,
                      {describe_arm(fitted, 0), describe_arm(fitted, 1)},
                      {}};
  for (int term = 0; term < std::ssize(treatment.terms); ++term)
    weighting.balance.push_back(describe_balance(fitted, term));
  warn_of_weights(weighting, result);
  result.propensity = std::move(weighting);
}

}  // namespace riskset::detail
