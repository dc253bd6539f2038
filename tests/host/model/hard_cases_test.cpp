// Data without a finite maximum, and data that overflow a careless fit.
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::Columns;
using support::holds;
using support::to_table;
using support::warning;

Columns with_row(Columns columns, const std::map<std::string, double>& row) {
  for (auto& [name, values] : columns) values.push_back(row.contains(name) ? row.at(name) : 0);
  return columns;
}

void expect_same_term(const Estimate& found, const Estimate& expected) {
  EXPECT_NEAR(found.estimate, expected.estimate, 1e-6 * expected.std_error);
  EXPECT_NEAR(found.std_error, expected.std_error, 1e-6 * expected.std_error);
  EXPECT_NEAR(found.robust_std_error, expected.robust_std_error, 1e-6 * expected.std_error);
}

// Therneau and Grambsch 2000, appendix E.1.1.
TEST(ClosedForm, SixSubjectsUnderBreslowTies) {
  const Columns columns = {
      {"time", {1, 1, 6, 6, 8, 9}}, {"status", {1, 0, 1, 1, 0, 1}}, {"x", {1, 1, 1, 0, 0, 0}}};
  const Result result = fit(to_table(columns), "Surv(time, status) ~ x", {.ties = Ties::kBreslow});
  const double r = (3 + std::sqrt(33)) / 2;
  EXPECT_NEAR(result.estimates[0].estimate, std::log(r), 1e-12);
  EXPECT_NEAR(result.model.loglik, 2 * std::log(r) - std::log(3 * r + 3) - 2 * std::log(r + 3),
              1e-12);
}

TEST(MonotoneLikelihood, CompleteSeparationIsInfiniteAndTheOtherTermIsItsLimit) {
  const Table table = support::read_data("separated");
  const Result result = fit(table, "Surv(time, status) ~ x + z");
  EXPECT_EQ(result.estimates[0].estimate, HUGE_VAL);
  EXPECT_TRUE(std::isnan(result.estimates[0].std_error));
  EXPECT_TRUE(std::isnan(result.intervals[0].lower));
  EXPECT_FALSE(result.model.converged);
  EXPECT_TRUE(holds(warning(result, "monotone_likelihood"), "'x'"));
  // In the limit the two groups never meet.
  const Result limit = fit(table, "Surv(time, status) ~ z + strata(x)");
  expect_same_term(result.estimates[1], limit.estimates[0]);
  EXPECT_NEAR(result.model.loglik, limit.model.loglik, 1e-6);
  EXPECT_EQ(fit(table, "Surv(time, status) ~ I(1 - x)").estimates[0].estimate, -HUGE_VAL);
}

TEST(MonotoneLikelihood, APerfectlyOrderedCovariateIsInfiniteHoweverSmallItsGaps) {
  for (const int rows : {3, 30, 300, 3000}) {
    Columns columns = support::simulate(rows, 1, rows);
    for (int row = 0; row < rows; ++row) columns["time"][row] = std::exp(-columns["x1"][row]);
    columns["status"].assign(rows, 1);
    EXPECT_EQ(fit(to_table(columns), support::plain_formula(1)).estimates[0].estimate, HUGE_VAL)
        << rows;
  }
}

TEST(MonotoneLikelihood, AReferenceLevelWithoutEventsLeavesTheContrastOfTheOthers) {
  Columns columns = support::simulate(60, 1, 3);
  for (int row = 0; row < 60; ++row)
    columns["g"].push_back(columns["status"][row] == 0 && row % 2 == 0 ? 0 : 1 + row % 3 % 2);
  const Result result = fit(to_table(columns), "Surv(time, status) ~ factor(g)",
                            {.contrasts = {"factor(g)2 - factor(g)1"}});
  EXPECT_EQ(result.estimates[0].estimate, HUGE_VAL);
  EXPECT_EQ(result.estimates[1].estimate, HUGE_VAL);
  expect_same_term(result.estimates[2],
                   fit(to_table(columns), "Surv(time, status) ~ g + strata(g == 0)").estimates[0]);
}

TEST(MonotoneLikelihood, MoreTermsThanEventsAreFlaggedAndFirthStillFits) {
  Columns columns = support::simulate(30, 8, 1);
  std::fill(columns["status"].begin() + 2, columns["status"].end(), 0);
  const Result result = fit(to_table(columns), support::plain_formula(8));
  EXPECT_FALSE(result.model.converged);
  EXPECT_TRUE(holds(warning(result, "few_events"), "8 coefficients"));
  for (const Estimate& estimate : result.estimates)
    EXPECT_FALSE(std::isfinite(estimate.estimate)) << estimate.term;
  const Result penalised = fit(to_table(columns), support::plain_formula(8), {.firth = true});
  EXPECT_TRUE(penalised.model.converged);
  for (const Estimate& estimate : penalised.estimates)
    EXPECT_TRUE(std::isfinite(estimate.estimate));
}

// The log-likelihood is log p and the information p (1 - p), so the penalised maximum is p = 3/4.
TEST(FirthPenalty, TwoSubjectsGiveLogThree) {
  const Result result =
      fit(to_table({{"time", {1, 2}}, {"x", {1, 0}}}), "Surv(time) ~ x", {.firth = true});
  EXPECT_NEAR(result.estimates[0].estimate, std::log(3), 1e-7);
}

// Whoever fails with all the risk of their risk set adds nothing to the likelihood.
TEST(HugeRisks, ALinearPredictorFarPast700ChangesNothing) {
  const Columns columns = support::simulate(50, 2, 9);
  const Result without = fit(to_table(columns), support::plain_formula(2));
  ASSERT_GT(without.estimates[0].estimate, 0.2);
  for (const double x : {4e3, 1e5}) {
    Columns extreme = with_row(columns, {{"time", 1e-5}, {"status", 1}, {"x1", x}});
    extreme = with_row(extreme, {{"time", 1e3}, {"status", 1}, {"x1", -x}});
    const Result with = fit(to_table(extreme), support::plain_formula(2));
    EXPECT_TRUE(with.model.converged);
    expect_same_term(with.estimates[0], without.estimates[0]);
    EXPECT_NEAR(with.model.loglik, without.model.loglik, 1e-6);
  }
}

TEST(HugeRisks, OneThatLeavesTheRiskSetLeavesNoRoundingBehind) {
  const Columns columns = support::simulate(80, 2, 9);
  const std::string formula = "Surv(start, time, status) ~ x1 + x2 + offset(o)";
  const Result without = fit(to_table(columns), formula);
  for (const double log_risk : {40, 200, 2000}) {
    const Columns extreme = with_row(
        columns, {{"start", 0.5}, {"time", 0.500001}, {"status", 1}, {"x1", 1}, {"o", log_risk}});
    const Result with = fit(to_table(extreme), formula);
    expect_same_term(with.estimates[0], without.estimates[0]);
    EXPECT_NEAR(with.model.loglik, without.model.loglik, 1e-6);
  }
}

// The rows of each third fail before the next third's, and outweigh them. Beyond 16 digits it does
// not matter by how much, even if their risks no longer fit a double.
TEST(HugeRisks, ChangeNoAccelerationRstarOrCurve) {
  const auto answers = [](double gap) {
    Columns data = support::simulate(60, 2, 3);
    for (int row = 0; row < 60; ++row) {
      data["o"][row] = gap * (row % 3);
      data["time"][row] = 2 - row % 3 + std::fmod(data["time"][row], 1);
    }
    const Table table = to_table(data);
    const char* const formula = "Surv(time, status) ~ x1 + x2 + offset(o)";
    BootOptions options{.run = {.replicates = 19}, .scheme = Scheme::kModel};
    options.intervals = {IntervalMethod::kBca};
    options.acceleration = Acceleration::kFormula;
    const Result curve = fit(
        table, formula, {.curves = {.at = {"x1=0,x2=0,o=" + std::to_string(gap)}, .times = {1.5}}});
    return std::array{boot(table, formula, options).intervals.at(0).acceleration,
                      test(table, formula, {.methods = {TestMethod::kRstarFixed}}).tests.at(0).np,
                      curve.intervals.back().lower, curve.intervals.back().upper};
  };
  const auto moderate = answers(50);
  const auto huge = answers(1000);
  for (std::size_t k = 0; k < huge.size(); ++k) EXPECT_NEAR(huge[k], moderate[k], 1e-7) << k;
}

TEST(Aliasing, IsReportedAndSpoilsOnlyTheContrastsThatUseIt) {
  const Result result =
      fit(support::read_data("awkward"), "Surv(time, status) ~ constant + karno + twice + trt",
          {.contrasts = {"karno + twice", "karno + trt"}});
  EXPECT_TRUE(holds(warning(result, "aliased"), "'constant', 'twice', 'karno + twice'."));
  EXPECT_NEAR(result.estimates[5].estimate,
              result.estimates[1].estimate + result.estimates[3].estimate, 1e-12);
}

TEST(Aliasing, AModelWithNothingToEstimateHasOnlyItsLikelihood) {
  const Table table = to_table({{"time", {1, 2, 3}}, {"x", {5, 5, 5}}});
  EXPECT_NEAR(fit(table, "Surv(time) ~ x").model.loglik, -std::log(6), 1e-12);
  EXPECT_TRUE(
      support::refused([&] { boot(table, "Surv(time) ~ x"); }, "no term that can be estimated"));
}

}  // namespace
