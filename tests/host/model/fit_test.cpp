// The host fit against R.
#include "support/expect.hpp"
#include "support/fixtures.hpp"

namespace {

using namespace riskset;
using support::agree;
using support::Fixture;
using support::Record;

// Within 1e-6, both absolutely and in standard errors, where the term's scale leaves that possible.
void expect_estimate(const Estimate& found, const Record& record) {
  SCOPED_TRACE(found.term);
  const double error = record.number("std_error");
  const double tolerance = 1e-6 * (error < 1e4 ? std::min(error, 1.0) : error);
  EXPECT_TRUE(agree(found.estimate, record.number("estimate"), tolerance));
  EXPECT_TRUE(agree(found.std_error, error, tolerance));
  if (record.contains("robust_std_error")) {
    EXPECT_TRUE(agree(found.robust_std_error, record.number("robust_std_error"), tolerance));
  }
}

void expect_estimates(const Result& result, const Fixture& fixture) {
  ASSERT_EQ(result.estimates.size(), fixture.records.size());
  for (std::size_t k = 0; k < fixture.records.size(); ++k) {
    if (fixture.records[k].contains("term")) {
      EXPECT_EQ(result.estimates[k].term, fixture.records[k].at("term"));
    }
    expect_estimate(result.estimates[k], fixture.records[k]);
  }
  EXPECT_TRUE(result.model.converged);
  EXPECT_NEAR(result.model.loglik, std::stod(fixture["loglik"]), 1e-6);
}

class Coxph : public testing::TestWithParam<Fixture> {};
class Firth : public testing::TestWithParam<Fixture> {};
class OtherRisk : public testing::TestWithParam<Fixture> {};
class ParametricModel : public testing::TestWithParam<Fixture> {};
class Contrast : public testing::TestWithParam<Fixture> {};

TEST_P(Coxph, GivesTheSameFit) {
  const Fixture& fixture = GetParam();
  const Result result = fit(fixture.table(), fixture["formula"], fixture.fit_options());
  expect_estimates(result, fixture);
  EXPECT_NEAR(result.model.loglik_null, std::stod(fixture["loglik_null"]), 1e-6);
  EXPECT_EQ(result.model.n, std::stoi(fixture["n"]));
  EXPECT_EQ(result.model.events, std::stoi(fixture["events"]));
}

TEST_P(Firth, MatchesADirectMaximisation) {
  const Fixture& fixture = GetParam();
  FitOptions options = fixture.fit_options();
  options.firth = true;
  expect_estimates(fit(fixture.table(), fixture["formula"], options), fixture);
}

TEST_P(OtherRisk, MatchesCoxphWithTtOrADirectMaximisation) {
  const Fixture& fixture = GetParam();
  expect_estimates(fit(fixture.table(), fixture["formula"], fixture.fit_options()), fixture);
}

TEST_P(ParametricModel, MatchesSurvregAPoissonRegressionOrADirectMaximisation) {
  const Fixture& fixture = GetParam();
  const Result result = fit(fixture.table(), fixture["formula"], fixture.fit_options());
  expect_estimates(result, fixture);
  if (fixture["loglik_null"] == "NA") return;
  EXPECT_NEAR(result.model.loglik_null, std::stod(fixture["loglik_null"]), 1e-6);
}

TEST_P(Contrast, MatchesTheCovarianceOfCoxph) {
  const Fixture& fixture = GetParam();
  const Estimate contrast =
      fit(fixture.table(), fixture["formula"], fixture.fit_options()).estimates.back();
  EXPECT_EQ(contrast.kind, "contrast");
  expect_estimate(contrast, fixture.records.front());
}

INSTANTIATE_TEST_SUITE_P(R, Coxph, testing::ValuesIn(support::read_fixtures("fits")),
                         support::kByName);
INSTANTIATE_TEST_SUITE_P(R, Firth, testing::ValuesIn(support::read_fixtures("firth")),
                         support::kByName);
INSTANTIATE_TEST_SUITE_P(R, OtherRisk, testing::ValuesIn(support::read_fixtures("risks")),
                         support::kByName);
INSTANTIATE_TEST_SUITE_P(R, ParametricModel,
                         testing::ValuesIn(support::read_fixtures("parametric")), support::kByName);
INSTANTIATE_TEST_SUITE_P(R, Contrast, testing::ValuesIn(support::read_fixtures("contrasts")),
                         support::kByName);

TEST(Wald, UsesTheNormalDistribution) {
  // From summary(coxph(...), conf.int = 0.9).
  const Result result =
      fit(support::read_data("leukaemia"), "Surv(time, status) ~ group", {.level = 0.9});
  const Interval interval = support::row_of(result.intervals, "groupplacebo", "wald");
  EXPECT_NEAR(std::exp(interval.lower), 2.444383, 1e-5);
  EXPECT_NEAR(std::exp(interval.upper), 9.492076, 1e-5);
  const riskset::Test test = support::row_of(result.tests, "groupplacebo", "wald");
  EXPECT_NEAR(test.p_value, 0.0001377538, 1e-9);
  EXPECT_EQ(test.p_upper, test.p_value / 2);
}

}  // namespace
