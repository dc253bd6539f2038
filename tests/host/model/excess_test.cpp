// The product risk of excess() terms.
#include "reference/histories.hpp"
#include "reference/relative_risk.hpp"
#include "report/formats.hpp"
#include "schemes/resampling_plan.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"
#include "support/studies.hpp"

namespace excess_test {
namespace {

using namespace riskset;
using support::agree;
using support::refused;

class Excess : public testing::TestWithParam<support::Fixture> {};

TEST_P(Excess, FitsAsADirectMaximisationInR) {
  const support::Fixture& fixture = GetParam();
  const Result result = fit(fixture.table(), fixture["formula"], fixture.fit_options());
  ASSERT_EQ(result.estimates.size(), fixture.records.size());
  EXPECT_NEAR(result.model.loglik, fixture.records[0].number("loglik"), 1e-7);
  for (std::size_t k = 0; k < result.estimates.size(); ++k) {
    const support::Record& expected = fixture.records[k];
    const double tolerance = 1e-6 * expected.number("std_error");
    EXPECT_NEAR(result.estimates[k].estimate, expected.number("estimate"), tolerance);
    EXPECT_NEAR(result.estimates[k].std_error, expected.number("std_error"), tolerance);
    EXPECT_NEAR(result.estimates[k].robust_std_error, expected.number("robust_std_error"),
                tolerance);
  }
  if (fixture["type"] == "sampling") return;
  const Result tested = test(fixture.table(), fixture["formula"],
                             {.fit = fixture.fit_options(),
                              .terms = {result.estimates.back().term},
                              .methods = {TestMethod::kLr},
                              .invert = true});
  const double upper = fixture.records[0].number("upper");
  EXPECT_NEAR(tested.intervals.at(0).upper, upper, 1e-5 * upper);
}

INSTANTIATE_TEST_SUITE_P(R, Excess, testing::ValuesIn(support::read_fixtures("excess")),
                         support::kByName);

void expect_same_numbers(const Result& found, const Result& expected) {
  ASSERT_EQ(found.intervals.size(), expected.intervals.size());
  ASSERT_EQ(found.tests.size(), expected.tests.size());
  for (std::size_t k = 0; k < found.intervals.size(); ++k) {
    EXPECT_TRUE(agree(found.intervals[k].lower, expected.intervals[k].lower, 1e-6)) << k;
    EXPECT_TRUE(agree(found.intervals[k].upper, expected.intervals[k].upper, 1e-6)) << k;
  }
  for (std::size_t k = 0; k < found.tests.size(); ++k)
    EXPECT_TRUE(agree(found.tests[k].p_value, expected.tests[k].p_value, 1e-6)) << k;
}

TEST(ExcessTerms, AloneAreTheLinearRiskInEveryCommand) {
  const Table lung = support::read_data("lung");
  const auto compare = [&](auto command, auto options) {
    options.run.replicates = 39;
    const Result product = command(
        lung, "Surv(time, status) ~ excess(2 - sex) + excess(ph.ecog) + strata(age > 62)", options);
    options.fit.risk_power = 1;
    expect_same_numbers(
        product,
        command(lung, "Surv(time, status) ~ I(2 - sex) + ph.ecog + strata(age > 62)", options));
  };
  const CurveOptions curves{.times = {200}, .form = CurveForm::kProduct};
  compare(boot, BootOptions{.fit = {.curves = curves}});
  compare(boot, BootOptions{.fit = {.curves = curves},
                            .scheme = Scheme::kModel,
                            .acceleration = Acceleration::kFormula});
  compare(permute, PermuteOptions{});
  compare(test, TestOptions{});
}

TEST(ExcessTerms, LeaveTheOriginOfTheOthersFree) {
  const Table lung = support::read_data("lung");
  const BootOptions options{.fit = {.curves = {.times = {200}, .form = CurveForm::kProduct}},
                            .run = {.replicates = 39},
                            .scheme = Scheme::kConditional,
                            .acceleration = Acceleration::kFormula};
  const Result plain = boot(lung, "Surv(time, status) ~ sex + excess(ph.ecog)", options);
  expect_same_numbers(boot(lung, "Surv(time, status) ~ I(sex + 2000) + excess(ph.ecog)", options),
                      plain);
  const Result shifted = fit(lung, "Surv(time, status) ~ sex + offset(90 * sex) + excess(ph.ecog)");
  EXPECT_NEAR(shifted.estimates[0].estimate + 90, plain.estimates[0].estimate, 1e-7);
  EXPECT_NEAR(shifted.estimates[1].estimate, plain.estimates[1].estimate, 1e-7);
}

// The likelihood ratio and r* do not depend on how a parameter is written.
TEST(ExcessTerms, OfAnIndicatorHaveTheTestsOfCoxsModel) {
  const Table veteran = support::read_data("veteran");
  const TestOptions options{.run = {.replicates = 99},
                            .methods = {TestMethod::kLr, TestMethod::kBootstrap, TestMethod::kRstar,
                                        TestMethod::kRstarFixed}};
  expect_same_numbers(test(veteran, "Surv(time, status) ~ karno + excess(trt == 2)", options),
                      test(veteran, "Surv(time, status) ~ karno + I(trt == 2)", options));
}

// Nobody with a dose fails.
const support::Columns kSpared = {{"time", {1, 2, 3, 4, 5, 6, 7, 8, 9, 10}},
                                  {"status", {1, 0, 1, 1, 0, 1, 0, 0, 1, 0}},
                                  {"z", {1, 0, 0, 1, 1, 0, 1, 0, 1, 0}},
                                  {"early", {1, 0, 0, 0, 0, 0, 0, 0, 0, 0}},
                                  {"dose", {0, 2, 0, 0, 2, 0, 0, 2, 0, 0}}};

TEST(ExcessTerms, HaveAMaximumOnTheBoundaryWhereARiskVanishes) {
  const Table table = support::to_table(kSpared);
  const Result result = fit(table, "Surv(time, status) ~ z + excess(dose)");
  EXPECT_TRUE(result.model.boundary);
  EXPECT_TRUE(support::holds(support::warning(result, "boundary_estimate"), "falls to 0"));
  EXPECT_NEAR(result.estimates[1].estimate, -0.5, 1e-5);
  EXPECT_GT(result.estimates[1].estimate, -0.5);
  EXPECT_TRUE(std::isnan(result.estimates[1].std_error));
  const Result without = fit(table, "Surv(time, status) ~ z", {.subset = "dose == 0"});
  EXPECT_NEAR(result.estimates[0].estimate, without.estimates[0].estimate, 1e-4);
  const Result tested = test(table, "Surv(time, status) ~ z + excess(dose)",
                             {.methods = {TestMethod::kLr}, .invert = true});
  EXPECT_NEAR(support::row_of(tested.intervals, "excess(dose)", "lr").lower, -0.5, 1e-5);
  EXPECT_LT(support::row_of(tested.intervals, "z", "lr").lower, -1);
}

TEST(ExcessTerms, AndTheOthersRunOffApart) {
  const Table table = support::to_table(kSpared);
  const Result first = fit(table, "Surv(time, status) ~ early + excess(z)");
  EXPECT_EQ(first.estimates[0].estimate, detail::kInfinity);
  EXPECT_NEAR(std::log1p(first.estimates[1].estimate),
              fit(table, "Surv(time, status) ~ early + z").estimates[1].estimate, 1e-5);
  const Result second = fit(table, "Surv(time, status) ~ z + excess(early)");
  EXPECT_EQ(second.estimates[1].estimate, detail::kInfinity);
  EXPECT_NEAR(second.estimates[0].estimate, std::log1p(first.estimates[1].estimate), 1e-5);
}

// Small data sets end in every way: inside, on the boundary, and at infinity in either part.
TEST(ExcessTerms, SLOW_ReachTheHeightOfTheReferenceOnSmallData) {
  for (int seed = 1; seed <= 200; ++seed) {
    const detail::FittedModel fitted(
        detail::build_design(support::to_table(support::simulate(8 + seed % 12, 3, seed, 0.1)),
                             "Surv(time, status) ~ x1 + x3 + excess(exp(x2))", {}),
        {});
    detail::DrawnHistories rows;
    for (int row = 0; row < fitted.model.layout.rows; ++row)
      rows.push_back({row, fitted.model.layout.row_group[row] >= 0, 1, fitted.model.stop[row]});
    const reference::Data data =
        reference::spell_out({.model = fitted.model}, fitted.data.times(), rows);
    const reference::Vector best =
        reference::maximize(data, {fitted.fit.beta.begin(), fitted.fit.beta.end()},
                            reference::identity(fitted.model.terms));
    EXPECT_NE(fitted.fit.ending, detail::Ending::kNotConverged) << seed;
    EXPECT_NEAR(fitted.fit.loglik, reference::literal_sums(data, best).log_likelihood, 1e-4)
        << seed;
  }
}

TEST(ExcessTerms, AreShownAsExcessRelativeRisks) {
  const Result result =
      fit(support::read_data("lung"), "Surv(time, status) ~ excess(ph.ecog) + sex",
          {.contrasts = {"2 * excess(ph.ecog)"}});
  EXPECT_FALSE(result.estimates[0].excess);
  EXPECT_TRUE(result.estimates[1].excess && result.estimates[2].excess);
  const std::string text = detail::to_text(result);
  EXPECT_TRUE(support::holds(text, "product risk"));
  EXPECT_LT(text.find("excess relative risk"), text.find("\nexcess(ph.ecog)"));
  EXPECT_TRUE(support::holds(detail::to_json(result), "\"excess\": true"));
}

TEST(ExcessTerms, RefuseWhatHasNoMeaning) {
  const Table lung = support::read_data("lung");
  const auto with = [&](const std::string& terms, const FitOptions& options = {}) {
    return [=] { (void)fit(lung, "Surv(time, status) ~ " + terms, options); };
  };
  EXPECT_TRUE(refused(with("log(excess(age))"), "goes around a whole variable"));
  EXPECT_TRUE(refused(with("excess(age + sex)"), "excess(a) + excess(b)"));
  EXPECT_TRUE(refused(with("excess(strata(sex))"), "cannot be in excess()"));
  EXPECT_TRUE(refused(with("excess(age, sex)"), "takes one variable"));
  EXPECT_TRUE(refused(with("tt(sex) + excess(age)"), "cannot go with tt()"));
  EXPECT_TRUE(refused(with("excess(age)", {.firth = true}), "--firth"));
  EXPECT_TRUE(refused(with("excess(age)", {.risk_power = 1}), "leave out one"));
  EXPECT_TRUE(refused(with("excess(age)", {.baseline = BaselineOptions()}), "--baseline"));
  EXPECT_TRUE(refused(with("sex + excess(age)", {.contrasts = {"sex - excess(age)"}}),
                      "must all be in excess(), or none"));
}

// In a huge data set the estimates are the design's values, within four standard errors.
TEST(ExcessTerms, OfADesignAreDrawnAsTheyAreFitted) {
  const Study study = support::study_of(
      std::string(
          "n = 5000\ndata_sets = 1\nlevels = 0.99994\n"
          "[[covariate]]\nname = 'dose'\nlaw = 'lognormal'\nexcess = true\ncoefficient = 0.8\n"
          "[[covariate]]\nname = 'z'\nlaw = 'normal'\ncoefficient = 0.5\n"
          "[fit]\nat = 'dose=2,z=1'\ntimes = 0.2") +
      support::kWaldOnly);
  for (const Coverage& row : study.intervals) EXPECT_EQ(row.coverage.value, 1) << row.term;
  EXPECT_EQ(support::row_of(study.intervals, "excess(dose)", "fit/wald").truth, 0.8);
  EXPECT_NEAR(support::row_of(study.intervals, "cumhaz(0.2)", "fit/wald").truth,
              0.2 * std::exp(0.5) * 2.6, 1e-12);
}

}  // namespace
}  // namespace excess_test
