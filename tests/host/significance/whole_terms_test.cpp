// The tests of a whole factor or spline, and the methods that test gives by default.
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;

TEST(WholeTerms, HaveRsStatistics) {
  for (const support::Fixture& fixture : support::read_fixtures("whole_terms")) {
    const Result result =
        test(fixture.table(), fixture["formula"],
             {.fit = fixture.fit_options(), .run = {.replicates = 19}, .terms = {fixture["term"]}});
    for (const char* method : {"wald", "score", "lr"}) {
      const riskset::Test row = support::row_of(result.tests, fixture["term"], method);
      EXPECT_NEAR(row.statistic, fixture.records[0].number(method), 1e-6) << fixture["formula"];
      EXPECT_EQ(row.df, fixture.records[0].number("df"));
      // With two degrees of freedom the tail has a closed form.
      if (row.df == 2) EXPECT_NEAR(row.p_value, std::exp(-row.statistic / 2), 1e-12);
    }
    EXPECT_EQ(result.tests.size(), fixture["data"] == "heart" ? 3 : 4);
    EXPECT_NE(support::warning(result, "methods_left_out"), "");
  }
}

TEST(WholeTerms, TheBootstrapCountsTheRatiosOfItsOwnHistories) {
  const support::Columns columns = support::simulate(40, 2, 3);
  const std::string formula = "Surv(time, status) ~ x1 + factor(stratum)";
  const TestOptions plain{.terms = {"stratum"}, .methods = {TestMethod::kLr}};
  std::vector<double> ratios;
  TestOptions options{.run = {.replicates = 39, .keep_replicates = true},
                      .terms = {"stratum"},
                      .methods = {TestMethod::kBootstrap}};
  options.run.on_history = [&](std::int64_t, const std::vector<HistoryRow>& rows) {
    support::Columns history = columns;
    for (const HistoryRow& row : rows) {
      history["time"][row.row - 1] = row.time;
      history["status"][row.row - 1] = row.status ? 1 : 0;
    }
    ratios.push_back(test(support::to_table(history), formula, plain).tests.at(0).statistic);
  };
  const Result result = test(support::to_table(columns), formula, options);
  double beyond = 1;
  for (std::size_t k = 0; k < ratios.size(); ++k) {
    EXPECT_NEAR(result.replicates.at(0).values.at(k), ratios[k], 1e-6);
    beyond += ratios[k] >= result.tests[0].statistic ? 1 : 0;
  }
  EXPECT_DOUBLE_EQ(result.tests[0].p_value, beyond / 40);
  EXPECT_TRUE(
      support::holds(render(result, Format::kCsv), "factor(stratum),whole_term,bootstrap,"));
  EXPECT_TRUE(support::holds(render(result, Format::kText), "chi-squared"));
}

TEST(WholeTerms, SLOW_TheBootstrapKeepsItsSizeWhereChiSquaredDoesNot) {
  constexpr int kDataSets = 1500;
  std::map<std::string, double> size;
  for (int number = 0; number < kDataSets; ++number) {
    const Result result =
        test(support::to_table(support::simulate(24, 2, 900 + number)),
             "Surv(time, status) ~ x1 + x2 + ns(o, 4)",
             {.run = {.replicates = 39, .seed = number + 1U, .threads = 1}, .terms = {"o"}});
    for (const riskset::Test& row : result.tests)
      size[row.method] += row.p_value <= 0.05 ? 1.0 / kDataSets : 0;
  }
  const double margin = 3.3 * std::sqrt(0.05 * 0.95 / kDataSets);
  EXPECT_NEAR(size["bootstrap"], 0.05, margin);
  EXPECT_GT(size["lr"], 0.05 + margin);
}

TEST(WholeTerms, WhatNeedsOneCoefficientIsRefusedIfAskedFor) {
  const Table table = support::read_data("veteran");
  const std::string formula = "Surv(time, status) ~ celltype * karno";
  EXPECT_TRUE(support::refused(
      [&] { test(table, formula, {.terms = {"celltype"}, .methods = {TestMethod::kRstar}}); },
      "--method rstar is for one coefficient"));
  EXPECT_TRUE(
      support::refused([&] { test(table, formula, {.terms = {"celltype"}, .invert = true}); },
                       "--invert is for one coefficient"));
  const Result result =
      test(table, formula, {.run = {.replicates = 19}, .terms = {"celltype", "karno"}});
  EXPECT_EQ(result.tests.size(), 5 + 4);
  EXPECT_EQ(result.tests.front().df, 1);
  EXPECT_TRUE(support::holds(support::warning(result, "term_in_interaction"), "'celltype:karno'"));
}

TEST(DefaultMethods, AreThoseThatApplyToSubjectsWithSeveralRows) {
  const Result result =
      test(support::read_data("heart"), "Surv(start, stop, event) ~ transplant + cluster(id)");
  EXPECT_EQ(result.tests.size(), 3);
  EXPECT_TRUE(support::holds(support::warning(result, "methods_left_out"), "The bootstrap and r*"));
  EXPECT_TRUE(support::refused(
      [] { test(support::read_data("cgd"), "Surv(tstart, tstop, status) ~ treat + cluster(id)"); },
      "cannot handle clusters"));
}

}  // namespace
