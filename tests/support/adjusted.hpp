// Seeded data with confounding and competing risks, and a model of each kind for them.
#pragma once

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "riskset/riskset.hpp"
#include "support/simulate.hpp"

namespace support {

// As simulate(), with a treatment `a` that depends on x1, and a `dose`. The failures have
// three causes in `cause`, and two in `pooled`.
inline Columns confounded(int rows, std::uint64_t seed, double time_grid = 0) {
  Columns columns = simulate(rows, 2, seed, time_grid);
  Dice dice(seed + 1000);
  for (int row = 0; row < rows; ++row) {
    columns["a"].push_back(dice.uniform() * (1 + std::exp(-0.7 * columns["x1"][row])) < 1 ? 1 : 0);
    columns["dose"].push_back(std::max(columns["x2"][row], 0.0));
    columns["cause"].push_back(columns["status"][row] * std::max(dice.below(4), 1.0));
    columns["pooled"].push_back(std::min(columns["cause"].back(), 2.0));
  }
  return columns;
}

inline riskset::CurveOptions both_arms(bool average = true) {
  return {.at = {"a=0", "a=1"},
          .times = {0.3, 0.9},
          .quantiles = {0.2},
          .difference = true,
          .average = average,
          .rmst = {1},
          .ratio = true};
}

// No curve here is at a mean of the covariates, which a refit would move.
inline std::vector<std::pair<std::string, riskset::FitOptions>> adjusted_models() {
  using namespace riskset;
  const std::string cox = "Surv(time, status) ~ a * x1";
  const std::string causes = "Surv(time, cause) ~ a + x1";
  const CurveOptions mean = both_arms();
  CurveOptions treated = mean;
  treated.over = "a == 1";
  const auto of_family = [&](Family family, std::vector<double> cuts = {}) {
    return FitOptions{.curves = mean, .baseline = BaselineOptions{family, std::move(cuts)}};
  };
  const auto weighted = [&](Estimand estimand, bool stabilize) {
    return FitOptions{.curves = mean, .propensity = {"a ~ x1 + x2", estimand, stabilize}};
  };
  return {
      {cox + " + offset(o)", {.curves = treated}},
      {cox + " + strata(stratum) + cluster(id)", {.curves = mean}},
      {"Surv(start - 0.01, time, status) ~ a + x1 + strata(stratum)", {.curves = mean}},
      {"Surv(time, status) ~ a + excess(dose)", {.curves = mean}},
      {"Surv(time, status) ~ strata(a)", {.curves = both_arms(false)}},
      {cox, of_family(Family::kGompertz)},
      {cox + " + strata(stratum)", of_family(Family::kPiecewise, {0.4})},
      {cox, weighted(Estimand::kAte, true)},
      {cox, weighted(Estimand::kAtt, false)},
      {cox, weighted(Estimand::kAtc, true)},
      {cox, weighted(Estimand::kAto, false)},
      {cox,
       {.curves = mean, .baseline = BaselineOptions{Family::kWeibull}, .propensity = {"a ~ x2"}}},
      {"Surv(time, status) ~ strata(a)", {.curves = both_arms(false), .propensity = {"a ~ x1"}}},
      {causes, {.curves = mean, .competing = {"1"}}},
      {"Surv(time, cause) ~ strata(a)",
       {.curves = both_arms(false), .propensity = {"a ~ x1"}, .competing = {"1"}}},
      {causes, {.ties = Ties::kBreslow, .curves = mean, .competing = {"1", "", true}}},
      {causes + " + strata(stratum)", {.curves = mean, .competing = {"1", "", true}}},
      {causes, {.curves = mean, .propensity = {"a ~ x2"}, .competing = {"1", "", true}}}};
}

inline riskset::Estimate estimate_named(const riskset::Result& result, const std::string& term) {
  for (const riskset::Estimate& estimate : result.estimates) {
    if (estimate.term == term) return estimate;
  }
  throw std::out_of_range("no estimate of " + term);
}

// A difference of two times is as exact as times of some thousands are.
inline double tolerance_for(const std::string& term, double value) {
  const bool of_times = term.find(" - ") != std::string::npos &&
                        (term.starts_with("rmst") || term.starts_with("quantile"));
  return 1e-6 * std::max(std::abs(value), of_times ? 1000.0 : 1.0);
}

}  // namespace support
