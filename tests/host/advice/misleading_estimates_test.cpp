// Ordinary inputs on which the estimate itself misleads, each with its right answer.
#include "host/advice/recommended.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::estimate_of;
using support::holds;
using support::read_case;
using support::ruled_out;
using support::surv;
using support::warning;

// The offset is 30 times x.
TEST(MisleadingEstimates, ALargeOffsetOnlyShiftsTheEstimate) {
  const BootOptions options{.run = {.replicates = 99, .keep_replicates = true}};
  const Result plain = boot(read_case("offset6"), "Surv(time) ~ x", options);
  const Result shifted = boot(read_case("offset6"), "Surv(time) ~ x + offset(off)", options);
  EXPECT_NEAR(shifted.estimates[0].estimate, -29.527, 1e-3);
  EXPECT_EQ(shifted.outcomes, plain.outcomes);
  for (std::size_t k = 0; k < plain.outcomes.size(); ++k)
    EXPECT_TRUE(
        support::agree(shifted.replicates[0].values[k], plain.replicates[0].values[k] - 30, 1e-6));
  const auto root = [](const std::string& formula, double null) {
    return test(read_case("offset6"), formula, {.run = {.replicates = 99}, .null = null}).tests;
  };
  const std::vector<riskset::Test> expected = root("Surv(time) ~ x", 0);
  const std::vector<riskset::Test> found = root("Surv(time) ~ x + offset(off)", -30);
  for (std::size_t k = 0; k < expected.size(); ++k)
    EXPECT_NEAR(found.at(k).p_value, expected[k].p_value, 1e-5) << expected[k].method;
}

TEST(MisleadingEstimates, AnEmptyCellHasNoCurve) {
  const FitOptions options{
      .curves = {.at = {"f=c,h=v", "f=b,h=v"}, .times = {15}, .difference = true}};
  const Result result = boot(read_case("empty_cell"), surv("f*h"),
                             {.fit = options, .run = {.replicates = 19}, .band = true});
  for (const char* term : {"survival(15 | 1)", "cumhaz(15 | 1)", "survival(15 | 2 - 1)"}) {
    EXPECT_TRUE(std::isnan(estimate_of(result, term).estimate)) << term;
    EXPECT_TRUE(ruled_out(result, term, "profile_not_estimable"));
  }
  // With the levels renamed another coefficient is dropped, and a cell that has rows stays as it
  // is.
  const Result renamed = fit(read_case("empty_cell"), surv("f2*h"),
                             {.curves = {.at = {"f2=c,h=v", "f2=b,h=v"}, .times = {15}}});
  EXPECT_TRUE(std::isnan(estimate_of(renamed, "survival(15 | 1)").estimate));
  EXPECT_NEAR(estimate_of(renamed, "survival(15 | 2)").estimate,
              estimate_of(result, "survival(15 | 2)").estimate, 1e-8);
}

TEST(MisleadingEstimates, ATermThatItsStratumSettlesLeavesTheCurves) {
  const Table lung = support::read_data("lung");
  const FitOptions options{.curves = {.times = {300}}};
  const Result with_it = fit(lung, surv("age + sex + strata(sex)"), options);
  const Result without = fit(lung, surv("age + strata(sex)"), options);
  EXPECT_NEAR(with_it.estimates.back().estimate, without.estimates.back().estimate, 1e-9);
}

TEST(MisleadingEstimates, ACappedJumpIsNamed) {
  const auto at_time = [](double time) {
    return fit(read_case("product_zero"), surv("x"),
               {.curves = {.at = {"x=0"}, .times = {time}, .form = CurveForm::kProduct}});
  };
  EXPECT_EQ(estimate_of(at_time(6), "survival(6)").estimate, 0);
  EXPECT_TRUE(ruled_out(at_time(6), "survival(6)", "curve_capped"));
  EXPECT_TRUE(holds(warning(at_time(6), "curve_capped"), "--curve exponential"));
  EXPECT_EQ(warning(at_time(2), "curve_capped"), "");
}

TEST(MisleadingEstimates, TheLognormalAsksForCentredTerms) {
  const FitOptions options{.baseline = BaselineOptions{Family::kLognormal}};
  const Result raw = fit(read_case("lognormal_year"), surv("year"), options);
  EXPECT_TRUE(holds(warning(raw, "lognormal_origin"), "I(year - 2010)"));
  EXPECT_TRUE(ruled_out(raw, "year", "lognormal_origin"));
  const Result centred = fit(read_case("lognormal_year"), surv("I(year - 2010)"), options);
  EXPECT_NEAR(centred.estimates[0].estimate, -0.0835, 1e-4);
  EXPECT_EQ(warning(centred, "lognormal_origin"), "");
  EXPECT_LT(support::recommended_p(centred, "I(year - 2010)"), 1e-3);
}

TEST(MisleadingEstimates, ARiskSetThatEmptiesIsNamed) {
  const auto at_time = [](double time) {
    return fit(read_case("entry_gap"), "Surv(entry, exit, status) ~ 1",
               {.curves = {.times = {time}}});
  };
  EXPECT_TRUE(ruled_out(at_time(45), "survival(45)", "risk_set_emptied"));
  EXPECT_EQ(warning(at_time(41), "risk_set_emptied"), "");
  // One subject's rows follow one another without a gap.
  const Table split =
      support::to_table({{"from", {0, 0, 2, 2}}, {"to", {2, 2, 3, 4}}, {"status", {0, 0, 1, 1}}});
  EXPECT_EQ(warning(fit(split, "Surv(from, to, status) ~ 1"), "risk_set_emptied"), "");
}

TEST(MisleadingEstimates, TheResponseAmongTheTermsIsNamed) {
  const Table table = read_case("x_by_time");
  const Result result = fit(table, surv("x + x:time"));
  EXPECT_TRUE(holds(warning(result, "response_in_terms"), "tt(x)"));
  EXPECT_TRUE(ruled_out(result, "x", "response_in_terms"));
  EXPECT_NEAR(support::row_of(fit(table, surv("x + tt(x)")).tests, "x", "wald").p_value, 0.2574,
              1e-4);
  for (const char* terms : {"x + I(x*log(time))", "x + offset(log(time))", "x + status"})
    EXPECT_NE(warning(fit(table, surv(terms)), "response_in_terms"), "") << terms;
}

TEST(MisleadingEstimates, WhatIsKnownAtTheStartIsNoResponse) {
  const Table lung = support::read_data("lung");
  for (const char* formula :
       {"Surv(age, age + time/365, status) ~ age + sex", "Surv(time + age, status) ~ age"})
    EXPECT_EQ(warning(fit(lung, formula), "response_in_terms"), "") << formula;
  const Table split = support::to_table({{"from", {0, 0, 0, 1, 1}},
                                         {"to", {1, 1, 1, 2, 2}},
                                         {"status", {1, 0, 0, 1, 0}},
                                         {"x", {1, 0, 2, 0, 2}}});
  EXPECT_EQ(warning(fit(split, "Surv(from, to, status) ~ x:to"), "response_in_terms"), "");
}

}  // namespace
