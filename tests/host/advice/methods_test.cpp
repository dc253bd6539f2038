// The intervals that resample no rows, against R and against closed forms.
#include "host/advice/recommended.hpp"
#include "model/exact_ties.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::Fixture;
using support::recommended;
using support::Record;
using support::surv;

Result only(IntervalMethod method, const Table& table, const std::string& formula,
            const FitOptions& options = {}) {
  return boot(table, formula, {.fit = options, .run = {.replicates = 1}, .intervals = {method}});
}

TEST(Jackknife, HasTheErrorOfCoxphWithoutEachUnit) {
  for (const Fixture& fixture : support::read_fixtures("jackknife")) {
    const Result result = only(IntervalMethod::kJackknife, fixture.table(), fixture["formula"],
                               fixture.fit_options());
    for (const Record& record : fixture.records) {
      SCOPED_TRACE(fixture["name"] + ", " + record.at("term"));
      const Interval interval = support::row_of(result.intervals, record.at("term"), "jackknife");
      const double margin = (interval.upper - interval.lower) / 2;
      // Student's quantile by its expansion (Abramowitz and Stegun 26.7.5), good to 1e-3 here.
      const double t = 1.959964 + 2.37228 / interval.df + 2.82202 / std::pow(interval.df, 2) +
                       2.55611 / std::pow(interval.df, 3) + 1.58987 / std::pow(interval.df, 4);
      EXPECT_NEAR(margin / t / record.number("std_error"), 1, 1e-3);
    }
  }
}

// Every cluster is a copy of one, but for a scale of its times.
TEST(Jackknife, EvenClustersKeepTheirCountLessOne) {
  support::Columns columns;
  for (int row = 0; row < 120; ++row) {
    columns["id"].push_back(row % 6);
    columns["x"].push_back(row / 6 % 2);
    columns["time"].push_back(std::floor(1 + row / 6.0) * (1 + 0.013 * (row % 6)));
  }
  const Result result = fit(support::to_table(columns), "Surv(time) ~ x + cluster(id)");
  EXPECT_EQ(recommended(result, "x").method, "jackknife");
  EXPECT_EQ(recommended(result, "x").df, 5);
  EXPECT_EQ(support::row_of(result.intervals, "x", "robust").doubt, "few_units");
}

TEST(Jackknife, OneTreatedClusterGivesNone) {
  support::Columns columns = support::simulate(80, 1, 3);
  for (int row = 0; row < 80; ++row) {
    columns["id"][row] = row % 8;
    columns["x1"][row] = row % 8 == 0 ? 1 : 0;
  }
  EXPECT_TRUE(support::ruled_out(fit(support::to_table(columns), surv("x1 + cluster(id)")), "x1",
                                 "too_few_units"));
}

TEST(InvertedCurve, IsQuantileOfSurvfit) {
  for (const Fixture& fixture : support::read_fixtures("inverted")) {
    for (const Record& record : fixture.records) {
      SCOPED_TRACE(fixture["name"] + ", " + record.at("probability"));
      const Result result =
          fit(fixture.table(), fixture["formula"],
              {.curves = {.at = {fixture["at"]}, .quantiles = {record.number("probability")}}});
      const Interval interval = recommended(result, result.estimates.back().term);
      EXPECT_EQ(interval.lower, record.number("lower"));
      // R has no value for an end that is not reached.
      EXPECT_EQ(interval.upper,
                std::isnan(record.number("upper")) ? HUGE_VAL : record.number("upper"));
    }
  }
}

// Without censoring they are Clopper and Pearson's: binom.test(50 - failures, 50).
TEST(GammaLimits, AreTheExactBinomialOnes) {
  support::Columns columns;
  for (int row = 1; row <= 50; ++row) columns["time"].push_back(row);
  const Result result =
      fit(support::to_table(columns), "Surv(time) ~ 1", {.curves = {.times = {0.5, 2.5, 60}}});
  EXPECT_NEAR(recommended(result, "survival(0.5)").lower, std::pow(0.025, 1.0 / 50), 1e-9);
  EXPECT_EQ(recommended(result, "survival(0.5)").upper, 1);
  EXPECT_NEAR(recommended(result, "survival(2.5)").lower, 0.86286, 1e-4);
  EXPECT_NEAR(recommended(result, "survival(2.5)").upper, 0.99512, 1e-4);
  EXPECT_EQ(recommended(result, "survival(60)").lower, 0);
  // With nobody left the gamma law is a rougher match, and errs on the safe side.
  EXPECT_GT(recommended(result, "survival(60)").upper, 0.0711);
  EXPECT_LT(recommended(result, "survival(60)").upper, 0.1);
  EXPECT_EQ(support::row_of(result.intervals, "survival(0.5)", "wald").doubt, "sparse_curve");
}

// binom.test(12, 15) has P = 0.0352, and odds from 1.079 to 22.09.
TEST(CorrectedRatio, IsNearlyTheExactIntervalOfPairs) {
  support::Columns columns;
  for (int row = 0; row < 30; ++row) {
    columns["pair"].push_back(std::floor(row / 2.0));
    columns["time"].push_back(1 + row % 2);
    columns["x"].push_back((row + (row < 24 ? 1 : 0)) % 2);
  }
  const Result result = fit(support::to_table(columns), "Surv(time) ~ x + strata(pair)");
  EXPECT_EQ(recommended(result, "x").method, "lr-corrected");
  EXPECT_NEAR(recommended(result, "x").lower, std::log(1.079), 0.02);
  EXPECT_NEAR(recommended(result, "x").upper, std::log(22.09), 0.2);
  EXPECT_NEAR(support::recommended_p(result, "x"), 0.0352, 0.003);
}

TEST(QuickRstar, IsThatOfTest) {
  const Table table = support::read_data("leukaemia");
  const Interval quick = only(IntervalMethod::kRstar, table, support::kByGroup).intervals.at(0);
  const Result exact =
      test(table, support::kByGroup,
           {.run = {.replicates = 499}, .methods = {TestMethod::kRstar}, .invert = true});
  EXPECT_NEAR(quick.lower, exact.intervals.at(0).lower, 0.02 * exact.estimates[0].std_error);
  EXPECT_NEAR(quick.upper, exact.intervals.at(0).upper, 0.02 * exact.estimates[0].std_error);
}

TEST(ExactTies, MaximiseTheIntegratedLikelihood) {
  for (const Fixture& fixture : support::read_fixtures("exact_ties")) {
    const FitOptions options = fixture.fit_options();
    const detail::FittedModel fitted(
        detail::build_design(fixture.table(), fixture["formula"], options), options);
    EXPECT_NEAR(detail::exact_tie_coefficients(fitted).at(0) * fitted.model.unscale[0],
                fixture.records[0].number("estimate"), 2e-3);
  }
}

TEST(ExactTies, WidenTheIntervalAndWarn) {
  const Result result = fit(support::to_table(support::simulate(2000, 1, 5, 0.7)), surv("x1"));
  const Interval wald = support::row_of(result.intervals, "x1", "wald");
  EXPECT_LT(wald.upper, 0.6) << "the truth";
  EXPECT_EQ(wald.doubt, "heavy_ties");
  EXPECT_EQ(recommended(result, "x1").lower, wald.lower);
  // At this rounding, Efron's estimate averages 0.07 too little.
  EXPECT_NEAR(recommended(result, "x1").upper - wald.upper, 0.07, 0.02);
}

TEST(ExactTies, AreNotBlamedForTheTailOfACurve) {
  const Table lung = support::read_data("lung");
  const Result plain = fit(lung, surv("1"));
  EXPECT_EQ(support::warning(plain, "heavy_ties"), "");
  for (const Interval& interval : plain.intervals)
    EXPECT_FALSE(interval.recommended && interval.method == "widened") << interval.term;
  const Result adjusted =
      fit(lung, surv("age"),
          {.curves = {.at = {"age=60"}, .times = {883}, .form = CurveForm::kProduct}});
  EXPECT_EQ(support::row_of(adjusted.intervals, "survival(883)", "wald").doubt, "sparse_curve");
}

// Two curves of one baseline are equal just where the coefficient is 0.
TEST(JointInterval, TestsADifferenceAsTheCoefficient) {
  const Result result =
      fit(support::read_data("lung"), surv("age"),
          {.curves = {.at = {"age=60", "age=61"}, .times = {300}, .difference = true}});
  EXPECT_EQ(recommended(result, "survival(300 | 2 - 1)").method, "joint");
  EXPECT_NEAR(support::recommended_p(result, "survival(300 | 2 - 1)"),
              support::row_of(result.tests, "age", "wald").p_value, 1e-6);
}

}  // namespace
