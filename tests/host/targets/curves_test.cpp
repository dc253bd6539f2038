// The curves of the original data, against survfit and by hand.
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::agree;
using support::Fixture;
using support::holds;
using support::Record;
using support::refused;
using support::to_table;

std::vector<Estimate> on_curves(const Result& result, const std::string& kind = {}) {
  std::vector<Estimate> estimates = result.estimates;
  std::erase_if(estimates, [&](const Estimate& estimate) {
    return estimate.profile == 0 || !estimate.kind.starts_with(kind);
  });
  return estimates;
}

class Survfit : public testing::TestWithParam<Fixture> {};
class Differences : public testing::TestWithParam<Fixture> {};

TEST_P(Survfit, GivesTheSameCurves) {
  const Fixture& fixture = GetParam();
  FitOptions options = fixture.fit_options();
  options.curves.at = {fixture["at"]};
  for (const Record& record : fixture.records) {
    std::vector<double>& points =
        record.at("kind") == "quantile" ? options.curves.quantiles : options.curves.times;
    if (std::count(points.begin(), points.end(), record.number("point")) == 0)
      points.push_back(record.number("point"));
  }
  const Result result = fit(fixture.table(), fixture["formula"], options);
  const std::vector<Estimate> estimates = on_curves(result);
  ASSERT_EQ(estimates.size(), fixture.records.size());
  for (std::size_t k = 0; k < estimates.size(); ++k) {
    const Record& record = fixture.records[k];
    SCOPED_TRACE(estimates[k].term);
    EXPECT_EQ(estimates[k].kind, record.at("kind"));
    EXPECT_TRUE(agree(estimates[k].estimate, record.number("estimate"), 1e-6));
    EXPECT_TRUE(agree(estimates[k].std_error, record.number("std_error"), 1e-6));
    if (record.at("kind") != "survival") continue;
    const Interval wald = support::row_of(result.intervals, estimates[k].term, "wald");
    EXPECT_TRUE(agree(wald.lower, record.number("lower"), 1e-6));
    EXPECT_TRUE(agree(wald.upper, record.number("upper"), 1e-6));
  }
}

TEST_P(Differences, AndInfluencesMatchDerivativesOfSurvfit) {
  const Fixture& fixture = GetParam();
  BootOptions options{
      .fit = fixture.fit_options(), .run = {.replicates = 19}, .intervals = {IntervalMethod::kBca}};
  options.fit.curves = {.at = {fixture["first"], fixture["second"]},
                        .times = {std::stod(fixture["time"])},
                        .difference = true};
  const Result result = boot(fixture.table(), fixture["formula"], options);
  const std::vector<Estimate> estimates = on_curves(result, "survival");
  ASSERT_EQ(estimates.size(), 3);
  for (std::size_t k = 0; k < estimates.size(); ++k) {
    const Record& record = fixture.records[k];
    EXPECT_EQ(estimates[k].kind, record.at("kind"));
    EXPECT_NEAR(estimates[k].estimate, record.number("estimate"), 1e-6);
    EXPECT_NEAR(estimates[k].std_error, record.number("std_error"), 1e-6);
    EXPECT_NEAR(estimates[k].robust_std_error, record.number("robust_std_error"), 1e-6);
    EXPECT_NEAR(support::row_of(result.intervals, estimates[k].term, "bca").acceleration,
                record.number("acceleration"), 1e-6);
  }
}

INSTANTIATE_TEST_SUITE_P(R, Survfit, testing::ValuesIn(support::read_fixtures("curves")),
                         support::kByName);
INSTANTIATE_TEST_SUITE_P(R, Differences, testing::ValuesIn(support::read_fixtures("differences")),
                         support::kByName);

// With r = exp(beta) the risk sets hold 3r + 3, r + 3 and 1, where 1, 2 and 1 fail; the mean x is
// 1/2.
TEST(ProductForm, IsTheProductAtTheMeanRaisedToTheRelativeRisk) {
  const Table table = to_table(
      {{"time", {1, 1, 6, 6, 8, 9}}, {"status", {1, 0, 1, 1, 0, 1}}, {"x", {1, 1, 1, 0, 0, 0}}});
  const Result result =
      fit(table, "Surv(time, status) ~ x",
          {.ties = Ties::kBreslow,
           .curves = {.at = {"x=1"}, .times = {1, 7, 9}, .form = CurveForm::kProduct}});
  const double r = (3 + std::sqrt(33)) / 2;
  const double first = std::pow(1 - std::sqrt(r) / (3 * r + 3), std::sqrt(r));
  const std::vector<Estimate> survival = on_curves(result, "survival");
  EXPECT_NEAR(survival[0].estimate, first, 1e-12);
  EXPECT_NEAR(survival[1].estimate, first * std::pow(1 - 2 * std::sqrt(r) / (r + 3), std::sqrt(r)),
              1e-12);
  EXPECT_EQ(survival[2].estimate, 0) << "the last jump, sqrt(r), is capped at 1";
}

void expect_smooth(const Table& table, const FitOptions& base, const std::string& formula,
                   const std::map<double, double>& survival) {
  FitOptions options = base;
  options.curves.form = CurveForm::kSmooth;
  for (const auto& [time, value] : survival) {
    options.curves.times = {time};
    options.curves.quantiles = {value > 0 && value < 1 ? 1 - value : 0.5};
    const std::vector<Estimate> found = on_curves(fit(table, formula, options));
    EXPECT_NEAR(found[0].estimate, value, 1e-12) << time;
    if (value > 0 && value < 1) EXPECT_NEAR(found[2].estimate, time, 1e-12);
  }
}

TEST(SmoothForm, SpreadsHalfOfEachDropOverTheHalfGapOnEachSide) {
  // The steps are 3/4 at 2, 3/8 at 6 and 0 at 8.
  support::Columns columns = {{"time", {2, 3, 6, 8}}, {"status", {1, 0, 1, 1}}};
  const std::map<double, double> line = {
      {0.5, 1},      {1.5, 15.0 / 16}, {2, 7.0 / 8},  {3, 13.0 / 16},  {4, 0.75},
      {6, 9.0 / 16}, {7, 3.0 / 8},     {8, 3.0 / 16}, {8.5, 3.0 / 32}, {20, 0}};
  expect_smooth(to_table(columns), {}, "Surv(time, status) ~ 1", line);
  // A last observation that is censored takes the mass that is left.
  columns["status"][3] = 0;
  expect_smooth(to_table(columns), {}, "Surv(time, status) ~ 1", line);
  // One tied with the last failure does not: the last slope, 1/4 for each unit, goes on to zero.
  expect_smooth(to_table({{"time", {2, 2}}, {"status", {1, 0}}}), {}, "Surv(time, status) ~ 1",
                {{2, 0.75}, {4, 0.25}, {6, 0}});
}

TEST(NelsonAalen, HasHjortsSkewnessAndKaplanMeierItsSandwich) {
  const Result result = fit(to_table({{"time", {1, 2, 3, 4}}, {"status", {1, 0, 1, 0}}}),
                            "Surv(time, status) ~ 1", {.curves = {.times = {3}}});
  const double variance = 1.0 / 16 + 1.0 / 4;
  EXPECT_NEAR(result.estimates[1].skewness,
              (1.0 / 64 + 1.0 / 8 + 1.5 * variance * variance) / std::pow(variance, 1.5), 1e-12);
  // The infinitesimal jackknife of the Kaplan-Meier curve is Greenwood's formula.
  EXPECT_NEAR(result.estimates[0].robust_std_error, 0.375 * std::sqrt(1.0 / 12 + 1.0 / 2), 1e-12);
}

TEST(Curves, WithoutTimesAreReadAtTheFailuresAndTheMedian) {
  const Result result =
      fit(to_table({{"time", {1, 2, 3, 4}}, {"status", {1, 0, 0, 0}}}), "Surv(time, status) ~ 1");
  ASSERT_EQ(result.estimates.size(), 3);
  EXPECT_EQ(result.estimates[0].time, 1);
  EXPECT_EQ(result.estimates[2].estimate, HUGE_VAL);
  EXPECT_TRUE(holds(support::warning(result, "quantile_not_reached"), "'quantile(0.5)'"));
}

// Those with spared = 1 never fail, so in the limit they are out of every risk set.
TEST(Curves, BesideAnInfiniteEstimateAreTheirLimits) {
  const Table table = support::read_data("awkward");
  const Result result = fit(table, "Surv(time, status) ~ karno + spared",
                            {.curves = {.at = {"karno=50,spared=0", "karno=50"}, .times = {100}}});
  const Estimate limit =
      on_curves(fit(table, "Surv(time, status) ~ karno + strata(spared)",
                    {.curves = {.at = {"karno=50,spared=0"}, .times = {100}}}))[0];
  const std::vector<Estimate> survival = on_curves(result, "survival");
  EXPECT_NEAR(survival[0].estimate, limit.estimate, 1e-7);
  EXPECT_NEAR(survival[0].std_error, limit.std_error, 1e-7);
  EXPECT_EQ(survival[1].estimate, 1);
}

TEST(Profiles, AverageOverWhatTheyLeaveOut) {
  const Table table = to_table({{"time", {1, 2, 3, 4, 5, 6, 7, 8}},
                                {"a", {1, 0, 0, 1, 0, 1, 1, 0}},
                                {"b", {1, 3, 2, 5, 4, 1, 3, 5}}});
  const std::vector<Estimate> survival = on_curves(
      fit(table, "Surv(time) ~ a * b", {.curves = {.at = {"a=1", "b = 3, `a` = 1"}, .times = {4}}}),
      "survival");
  EXPECT_NEAR(survival[0].estimate, survival[1].estimate, 1e-14);
}

TEST(Profiles, ThatCannotBeMetAreRefused) {
  const Table table = support::read_data("veteran");
  const auto refuses = [&](const CurveOptions& curves, const std::string& message) {
    return refused(
        [&] {
          fit(table, "Surv(time, status) ~ log(karno) + celltype + factor(trt) + strata(prior)",
              {.curves = curves});
        },
        message);
  };
  EXPECT_TRUE(refuses({.at = {"karno"}}, "--at 'karno': expected name=value"));
  EXPECT_TRUE(refuses({.at = {"karno=high"}}, "needs a number"));
  EXPECT_TRUE(refuses({.at = {"karno=0"}}, "'log(karno)' is not finite"));
  EXPECT_TRUE(refuses({.at = {"karno=1,karno=2"}}, "set twice"));
  EXPECT_TRUE(refuses({.at = {"age=50"}}, "not among the model's variables"));
  EXPECT_TRUE(refuses({.at = {"celltype=larg"}}, "did you mean 'large'?"));
  EXPECT_TRUE(refuses({.at = {"trt=3"}}, "'trt' is never '3'"));
  EXPECT_TRUE(refuses({.at = {"prior=5"}}, "no such stratum"));
  EXPECT_TRUE(refuses({.quantiles = {50}}, "between 0 and 1"));
  EXPECT_TRUE(refuses({.difference = true}, "needs two --at"));
}

}  // namespace
