// What users meet with averages, propensity weights and competing risks: refusals, warnings,
// advice.
#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "support/adjusted.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/studies.hpp"

namespace {

using namespace riskset;
using support::holds;

class Adjustments : public testing::Test {
 protected:
  [[nodiscard]] testing::AssertionResult refuses(const std::string& formula,
                                                 const FitOptions& options,
                                                 const std::string& cause) const {
    return support::refused([&] { fit(support::to_table(columns), formula, options); }, cause);
  }

  static int recommended_for(const Result& result, const std::string& term) {
    return static_cast<int>(
        std::count_if(result.intervals.begin(), result.intervals.end(),
                      [&](const Interval& row) { return row.term == term && row.recommended; }));
  }

  support::Columns columns = support::confounded(150, 11);
  const std::string by_arm = "Surv(time, status) ~ a";
  const std::string of_causes = "Surv(time, cause) ~ a";
};

TEST_F(Adjustments, AreRefusedWhereTheyHaveNoMeaning) {
  columns["sure"] = columns["a"];
  const CurveOptions mean{.average = true};
  const std::vector<std::tuple<std::string, FitOptions, std::string>> cases = {
      {"Surv(time, pooled) ~ a", {}, "or for competing risks --cause 2"},
      {of_causes, {.competing = {"7"}}, "--cause is '7', and the status 'cause' never is"},
      {of_causes, {.competing = {"1", "9"}}, "--censored is '9'"},
      {of_causes, {.competing = {"0"}}, "are both '0'"},
      {"Surv(time) ~ a", {.competing = {"1"}}, "Surv() has none"},
      {by_arm, {.competing = {"", "", true}}, "need --cause"},
      {"Surv(start, time, cause) ~ a", {.competing = {"1", "", true}}, "neither start-stop rows"},
      {of_causes,
       {.curves = mean, .baseline = BaselineOptions{}, .competing = {"1"}},
       "the Cox model"},
      {by_arm + " + tt(a)", {.curves = mean}, "tt() has no survival curves"},
      {by_arm, {.curves = {.over = "a == 1"}}, "--average, which is not given"},
      {by_arm, {.curves = {.average = true, .over = "a == 2"}}, "holds in none"},
      {by_arm, {.curves = {.average = true, .over = "x1"}}, "must be TRUE or FALSE"},
      {by_arm, {.curves = {.rmst = {0}}}, "--rmst holds 0"},
      {by_arm, {.curves = {.ratio = true}}, "--ratio needs two --at"},
      {by_arm, {.curves = {.form = CurveForm::kSmooth, .rmst = {1}}}, "--curve product"},
      {by_arm, {.propensity = {"a + x1"}}, "needs one ~"},
      {by_arm, {.propensity = {"stratum ~ x1"}}, "has 3 values"},
      {by_arm,
       {.propensity = {"a ~ x1 + log(time)"}},
       "'time' is the treatment or a part of the outcome"},
      {by_arm, {.propensity = {"a ~ strata(stratum)"}}, "strata() has no place"},
      {by_arm, {.propensity = {"a ~ x1 + sure"}}, "nobody in common"},
      {by_arm, {.propensity = {.formula = "a ~ x1", .trim = 99}}, "--trim is 99"},
      {by_arm, {.propensity = {.stabilize = true}}, "are for --propensity"}};
  for (const auto& [formula, options, cause] : cases) EXPECT_TRUE(refuses(formula, options, cause));
}

TEST_F(Adjustments, AreRefusedWhereCovariatesChangeInTime) {
  for (const char* more : {"", " + cluster(id)"}) {
    for (const FitOptions& options :
         {FitOptions{.curves = {.average = true}}, FitOptions{.propensity = {"surgery ~ age"}}}) {
      EXPECT_TRUE(support::refused(
          [&] {
            fit(support::read_data("heart"),
                std::string("Surv(start, stop, event) ~ transplant") + more, options);
          },
          "one row for each subject"));
    }
  }
}

TEST_F(Adjustments, NeedTheRowsResampled) {
  const Table table = support::to_table(columns);
  const FitOptions weighted{.propensity = {"a ~ x1"}};
  for (const FitOptions& options : {weighted, FitOptions{.curves = {.average = true}}}) {
    EXPECT_TRUE(
        support::refused([&] { boot(table, by_arm, {.fit = options, .scheme = Scheme::kModel}); },
                         "--scheme case, cluster or bayes"));
  }
  EXPECT_TRUE(support::refused([&] { test(table, by_arm, {.fit = weighted}); }, "--propensity"));
  EXPECT_TRUE(support::refused([&] { permute(table, by_arm, {.fit = weighted}); }, "--propensity"));
  EXPECT_TRUE(
      support::refused([&] { study(table, by_arm, {.fit = weighted}); }, "a design file can"));
}

// Its r* draws permutations, which the curves themselves could not.
TEST_F(Adjustments, LeaveACauseSpecificCoefficientAllItsMethods) {
  const Table table = support::to_table(support::confounded(40, 2));
  const Result with = boot(table, "Surv(time, cause) ~ a",
                           {.fit = {.curves = {.times = {0.5}}, .competing = {"2"}}, .run = {199}});
  const Result without = boot(table, "Surv(time, cause == 2) ~ a", {.run = {199}});
  EXPECT_NEAR(with.estimates[0].estimate, without.estimates[0].estimate, 1e-12);
  EXPECT_TRUE(support::row_of(with.intervals, "a", "rstar").recommended);
}

TEST_F(Adjustments, ReadACauseByItsLabelAndDropIncompleteRows) {
  Table table = support::to_table(columns);
  std::vector<std::string> labels;
  for (const double cause : columns["pooled"])
    labels.emplace_back(cause == 0 ? "alive" : (cause == 1 ? "relapse" : "death"));
  table.add_labels("state", labels);
  columns["x2"][4] = kNotEstimated;
  table.add_numbers("gappy", columns["x2"]);
  EXPECT_TRUE(
      support::refused([&] { fit(table, "Surv(time, state) ~ a", {.competing = {"relapse"}}); },
                       "--censored is '0'"));
  FitOptions options{.propensity = {"a ~ gappy"}, .competing = {"relapse", "alive", true}};
  const Result by_label = fit(table, "Surv(time, state) ~ a", options);
  options.competing = {"1", "", true};
  EXPECT_NEAR(by_label.estimates[0].estimate,
              fit(table, "Surv(time, pooled) ~ a", options).estimates[0].estimate, 1e-12);
  EXPECT_EQ(by_label.model.dropped, 1);
}

TEST_F(Adjustments, GiveNoIntervalWhereTheDataSayNothing) {
  const Result late =
      fit(support::read_data("lung"), "Surv(time, status) ~ 1", {.curves = {.rmst = {365, 2000}}});
  EXPECT_TRUE(holds(support::warning(late, "beyond_follow_up"), "'rmst(2000)'"));
  EXPECT_EQ(recommended_for(late, "rmst(365)"), 1);
  EXPECT_EQ(recommended_for(late, "rmst(2000)"), 0);
  for (std::size_t row = 0; row < columns["a"].size(); ++row)
    columns["status"][row] *= 1 - columns["a"][row];
  const Result spared = fit(support::to_table(columns), by_arm, {.curves = support::both_arms()});
  EXPECT_EQ(recommended_for(spared, "survival(0.9 | 1)"), 1);
  for (const char* term : {"survival(0.9 | 2)", "survival(0.9 | 2 - 1)", "risk(0.9 | 2 / 1)"})
    EXPECT_EQ(recommended_for(spared, term), 0) << term;
}

TEST_F(Adjustments, GiveNoIntervalForCauseSpecificModelsOfCoarseTimes) {
  const Table coarse = support::to_table(support::confounded(600, 3, 0.5));
  const FitOptions options{.curves = {.times = {1}}, .competing = {"1"}};
  EXPECT_EQ(recommended_for(fit(coarse, of_causes, options), "incidence(1)"), 0);
  EXPECT_EQ(recommended_for(fit(coarse, "Surv(time, cause) ~ 1", options), "incidence(1)"), 1);
}

// No patient without nodes was treated, which leaves the treated their counterparts.
TEST_F(Adjustments, GiveNoIntervalForThoseWhoHaveNoCounterparts) {
  for (const Estimand estimand : {Estimand::kAte, Estimand::kAtt, Estimand::kAtc, Estimand::kAto}) {
    const Result result = fit(support::read_data("rotterdam"), "Surv(dtime, death) ~ hormon",
                              {.propensity = {"hormon ~ age + I(nodes > 0)", estimand}});
    const bool matched = estimand == Estimand::kAtt || estimand == Estimand::kAto;
    EXPECT_EQ(recommended_for(result, "hormon"), matched ? 1 : 0);
    EXPECT_EQ(support::warning(result, "arms_separate").empty(), matched);
  }
}

// In many replicates the last few times have no survivor, which no band could allow for.
TEST_F(Adjustments, KeepTheEndOfACurveOutOfItsBand) {
  const Result result = boot(support::to_table(columns), "Surv(time, status) ~ strata(a)",
                             {.fit = {.propensity = {"a ~ x1"}}, .run = {499}, .band = true});
  int points = 0;
  for (const Interval& band : result.intervals) {
    if (band.method != "band") continue;
    ++points;
    const Interval pointwise = support::row_of(result.intervals, band.term, "wald");
    EXPECT_LT(band.upper - band.lower, 2 * (pointwise.upper - pointwise.lower)) << band.term;
  }
  EXPECT_GT(points, 30);
}

TEST_F(Adjustments, TestARatioAgainstOne) {
  const Result result = boot(support::to_table(columns), by_arm + " + x1",
                             {.fit = {.curves = support::both_arms()}, .run = {999}});
  int ratios = 0;
  for (const riskset::Test& own : result.tests) {
    if (!own.kind.ends_with("_ratio")) continue;
    ++ratios;
    EXPECT_EQ(own.null, 1);
    const Result at_its_level = boot(
        support::to_table(columns), by_arm + " + x1",
        {.fit = {.level = 1 - own.p_value, .curves = support::both_arms()},
         .run = {999},
         .intervals = {own.method == "bca" ? IntervalMethod::kBca : IntervalMethod::kJackknife}});
    const Interval row = support::row_of(at_its_level.intervals, own.term, own.method);
    EXPECT_NEAR(std::min(std::abs(row.lower - 1), std::abs(row.upper - 1)), 0, 0.01) << own.term;
  }
  EXPECT_EQ(ratios, 3);
}

// Half the variance is in the strata's shares. The Monte Carlo error of the bootstrap's is 1.6%.
TEST_F(Adjustments, AreResampledAcrossTheStrata) {
  for (std::size_t row = 0; row < columns["time"].size(); ++row)
    columns["time"][row] *= columns["stratum"][row] == 0 ? 0.1 : 5;
  const Result result = boot(support::to_table(columns), by_arm + " + strata(stratum)",
                             {.fit = {.curves = {.times = {0.2}, .average = true}}, .run = {1999}});
  EXPECT_NEAR(result.estimates[1].boot_std_error / result.estimates[1].std_error, 1, 0.06);
}

// The ties of these data are slight, with the weights too.
TEST_F(Adjustments, AreReportedWithTheirBalance) {
  const Result result = boot(
      support::read_data("rotterdam"), "Surv(dtime, death) ~ hormon",
      {.fit = {.propensity = {"hormon ~ age + nodes + chemo + I(size == '>50')"}}, .run = {39}});
  EXPECT_TRUE(support::warning(result, "heavy_ties").empty());
  EXPECT_TRUE(holds(support::warning(result, "imbalance"), "'chemo'"));
  const auto json = nlohmann::json::parse(render(result, Format::kJson));
  EXPECT_EQ(json["balance"].size(), 4U);
  EXPECT_EQ(json["arms"][1]["n"], 339);
  EXPECT_EQ(json["model"]["propensity"]["estimand"], "ate");
  const std::string page = report(result, "");
  for (const char* part : {"Overlap", "before weighting", "effective sample size", "&#62;50"})
    EXPECT_TRUE(holds(page, part));
}

TEST_F(Adjustments, FollowTheRowsThatARunHadWithoutThem) {
  const Table table = support::to_table(columns);
  BootOptions options{.fit = {.curves = {.at = {"a=0", "a=1"}, .times = {0.5}}}, .run = {99}};
  const Result before = boot(table, by_arm, options);
  options.fit.curves.rmst = {1};
  const Result after = boot(table, by_arm, options);
  ASSERT_EQ(after.estimates.size(), before.estimates.size() + 2);
  for (const Estimate& own : before.estimates)
    EXPECT_NEAR(after.estimates[own.place].boot_std_error, own.boot_std_error, 1e-7) << own.term;
}

// The truths are closed forms, for hazards of 1 and 0.5 and a treatment without effect.
TEST(AdjustedStudies, SLOW_CoverWithConfoundingAndCompetingRisks) {
  constexpr int kDataSets = 400;
  const std::string confounded =
      "covariate = [{name = 'z', law = 'normal', coefficient = 0.7}, {name = 'x', log_odds = "
      "'z'}]\n";
  const auto coverage_of = [&](const std::string& design) {
    const Study found =
        support::study_of("n = 150\ncensoring = {law = 'uniform', to = 3}\nreplicates = 199\n" +
                              design + "\n[[method]]\ncommand = 'boot'\nmethods = 'recommended'\n",
                          {.data_sets = kDataSets});
    EXPECT_EQ(found.intervals.size(), 1U);
    EXPECT_EQ(found.intervals.at(0).failed, 0);
    return found.intervals.at(0).coverage.value;
  };
  const double least = 0.95 - 3 * std::sqrt(0.95 * 0.05 / kDataSets);
  EXPECT_LT(coverage_of(confounded + "fit = {terms = 'x'}\ntruth = {x = 0}"), 0.5);
  EXPECT_GT(coverage_of(confounded + "fit = {terms = 'x', propensity = 'x ~ z'}\ntruth = {x = 0}"),
            least);
  EXPECT_GT(coverage_of("competing = {rate = 0.5}\nfit = {times = 1}\ntruth = {'incidence(1)' = " +
                        std::to_string(-std::expm1(-1.5) / 1.5) + "}"),
            least);
}

}  // namespace
