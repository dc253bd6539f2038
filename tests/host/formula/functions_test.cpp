// The functions of a formula, against R: tests/fixtures/R/formulas.R.
#include <sstream>

#include "data/design.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"

namespace {

using namespace riskset;
using support::agree;
using support::holds;
using support::refused;
using support::warning;

void expect_numbers(const std::string& text, const Result& result, double Estimate::*field) {
  std::istringstream words(text);
  std::size_t k = 0;
  for (std::string word; words >> word; ++k) {
    const double expected = word == "NA" ? kNotEstimated : std::stod(word);
    // R gives an aliased term a variance of 0.
    if (field == &Estimate::std_error && expected == 0) continue;
    EXPECT_TRUE(
        agree(result.estimates.at(k).*field, expected, 1e-6 * std::max(1.0, std::abs(expected))));
  }
}

TEST(FormulaFunctions, SLOW_GiveRsNamesFitsAndCurves) {
  const std::vector<support::Fixture> fixtures = support::read_fixtures("formulas");
  ASSERT_GT(fixtures.size(), 150);
  for (const support::Fixture& fixture : fixtures) {
    SCOPED_TRACE(fixture["formula"] + " at " + fixture["at"]);
    FitOptions options = fixture.fit_options();
    options.subset = fixture["subset"];
    options.curves = {.at = {fixture["at"]}, .times = {100}};
    Result result;
    EXPECT_NO_THROW(result = fit(fixture.table(), fixture["formula"], options));
    if (result.estimates.empty()) continue;
    std::string names;
    for (const Estimate& estimate : result.estimates) {
      if (estimate.kind == "coefficient") names += (names.empty() ? "" : "|") + estimate.term;
      if (estimate.kind != "survival") continue;
      EXPECT_NEAR(estimate.estimate, fixture.records[0].number("survival"), 1e-6);
      EXPECT_NEAR(estimate.std_error, fixture.records[0].number("survival_error"), 1e-6);
    }
    EXPECT_EQ(names, fixture["terms"]);
    expect_numbers(fixture["estimates"], result, &Estimate::estimate);
    expect_numbers(fixture["std_errors"], result, &Estimate::std_error);
  }
}

TEST(FormulaFunctions, WhatIsNotSupportedIsRefusedWithTheNearestThing) {
  const Table table = support::read_data("veteran");
  for (const auto& [term, message] :
       {std::pair("pspline(age)", "ns(x, df = 4)"),
        {"frailty(trt)", "cluster(id)"},
        {"rms(age)", "the functions are"},
        {"log(ns(age, 2))", "must stand alone"},
        {"ns(age, dof = 2)", "dof"},
        {"poly(trt, 2)", "poly"},
        {"I(karno == c(40, 50))", "write %in%"},
        {"relevel(factor(celltype), 'lrage')", "did you mean 'large'?"}}) {
    EXPECT_TRUE(refused(
        [&, right = term] { fit(table, std::string("Surv(time, status) ~ ") + right); }, message));
  }
}

std::vector<double> days_between(const std::string& rows, const std::string& time = "end - start") {
  return detail::build_design(Table::parse("start;end;x\n" + rows, "f.csv"),
                              "Surv(" + time + ") ~ 1", {})
      .stop;
}

TEST(Dates, InTheirUsualSpellingsGiveTheDaysBetween) {
  for (const char* row : {"2020-01-31;2020-03-01", "2020/01/31;2020/3/1", "31JAN2020;01mar2020",
                          "31-Jan-2020;1-Mar-2020", "January 31, 2020;March 1, 2020",
                          "2020-01-31T06:00:00;2020-03-01 06:00"}) {
    EXPECT_EQ(days_between(row + std::string(";1\n")), std::vector<double>{30}) << row;
  }
  EXPECT_EQ(days_between("31.01.2020;01.03.2020;1\n01.01.2019;13.01.2019;1\n"),
            (std::vector<double>{30, 12}));
  EXPECT_EQ(days_between("1/31/2020;3/1/2020;1\n1/1/2019;1/13/2019;1\n"),
            (std::vector<double>{30, 12}));
  EXPECT_EQ(days_between("2020-01-01;2020-01-15;1\n", "difftime(end, start, units = 'weeks')"),
            std::vector<double>{2});
}

TEST(Dates, AnAmbiguousOrImpossibleOneIsRefused) {
  const std::string rows = "01/02/2020;03/04/2020;1\n";
  EXPECT_TRUE(refused([&] { days_between(rows); }, "as.Date("));
  EXPECT_EQ(days_between(rows, "as.Date(end, '%d/%m/%Y') - as.Date(start, '%d/%m/%Y')"),
            std::vector<double>{62});
  EXPECT_TRUE(refused([] { days_between("2020-01-01;2020-02-01;1\n2021-01-01;2021-02-29;1\n"); },
                      "line 3: '2021-02-29'"));
  EXPECT_TRUE(refused([] { days_between("2020-01-01;2020-02-01;1\n", "end"); }, "is a date"));
}

TEST(Subset, LeavesRowsOutWithoutCallingThemDropped) {
  const Table table = support::read_data("lung");
  const Result result = fit(table, "Surv(time, status) ~ age", {.subset = "ph.ecog < 2"});
  EXPECT_EQ(result.model.n, 63 + 113);
  EXPECT_EQ(result.model.dropped, 0);
  EXPECT_TRUE(holds(warning(result, "subset_missing"), "1 row"));
  EXPECT_TRUE(holds(render(result, Format::kText), "in the rows where ph.ecog < 2"));
  // Status 1 alone would be read as events.
  EXPECT_TRUE(refused([&] { fit(table, "Surv(time, status) ~ age", {.subset = "status == 1"}); },
                      "no events"));
  for (const auto& [subset, message] : {std::pair("age", "must be TRUE or FALSE"),
                                        {"age > 200", "holds in none"},
                                        {"sex = 1", "=="},
                                        {"age >", "--subset"}}) {
    EXPECT_TRUE(refused(
        [&, text = subset] { fit(table, "Surv(time, status) ~ age", {.subset = text}); }, message));
  }
}

TEST(Subset, HidesTheFaultsOfTheRowsOutsideIt) {
  const Table table = Table::parse("time,status,x\n1,1,1\n2,0,4\n3,1,9\n4,2,-1\n", "f.csv");
  EXPECT_EQ(detail::build_design(table, "Surv(time, status) ~ sqrt(x)", {.subset = "x > 0"}).x,
            (std::vector<double>{1, 2, 3}));
}

}  // namespace
