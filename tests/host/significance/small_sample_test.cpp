// What permute and test give where the data are hard, and how their tests and intervals agree.
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::refused;
using support::row_of;
using support::warning;

constexpr double kInf = std::numeric_limits<double>::infinity();
constexpr const char* kThreeTerms = "Surv(time, status) ~ trt + karno + age";
constexpr const char* kOfX = "Surv(time, status) ~ x";
const std::vector<TestMethod> kAllMethods = {TestMethod::kWald,  TestMethod::kScore,
                                             TestMethod::kLr,    TestMethod::kBootstrap,
                                             TestMethod::kRstar, TestMethod::kRstarFixed};

TEST(Rstar, SLOW_IsFiniteAndSmoothThroughZero) {
  const Table table = support::read_data("awkward");
  for (const double power : {0.0, 0.2}) {
    const std::string formula = "Surv(time, status) ~ I(trt - 1) + I(100 - karno) + I(age - 60)";
    const Estimate estimate = fit(table, formula, {.risk_power = power}).estimates[0];
    for (const TestMethod method : {TestMethod::kRstar, TestMethod::kRstarFixed}) {
      const auto at = [&](double errors) {
        return test(table, formula,
                    {.fit = {.risk_power = power},
                     .run = {.replicates = 200},
                     .terms = {estimate.term},
                     .null = estimate.estimate + errors * estimate.std_error,
                     .methods = {method}})
            .tests[0];
      };
      // Across the gap that is interpolated, and out of it on both sides.
      std::vector<double> roots;
      for (int step = -10; step <= 10; ++step) roots.push_back(at(0.01 * step).statistic);
      for (std::size_t k = 2; k < roots.size(); ++k) {
        EXPECT_NEAR(roots[k] - roots[k - 1], -0.01, 0.003);
        EXPECT_NEAR(roots[k] - 2 * roots[k - 1] + roots[k - 2], 0, 1e-4);
      }
      EXPECT_NEAR(at(1e-9).statistic, roots[10], 1e-6);
      EXPECT_NEAR(at(0).np + at(0).inf, roots[10], 1e-6);
    }
  }
}

// r* does not depend on how the model is parametrised.
TEST(Rstar, IsTheSameUnderEveryRiskForOneBinaryCovariate) {
  const Table table = support::read_data("leukaemia");
  const auto under = [&](double power, double null) {
    return test(table, support::kByGroup,
                {.fit = {.risk_power = power},
                 .run = {.replicates = 499},
                 .null = null,
                 .methods = kAllMethods})
        .tests;
  };
  const std::vector<riskset::Test> cox = under(0, std::log(3));
  for (const auto& other : {under(1, 2), under(0.5, 2 * (std::sqrt(3) - 1))}) {
    for (std::size_t k = 1; k < cox.size(); ++k)
      EXPECT_NEAR(other[k].p_upper, cox[k].p_upper, 1e-7) << cox[k].method;
  }
}

TEST(Inversion, SLOW_EndsWhereEachTestStartsToReject) {
  const Table table = support::read_data("awkward");
  const std::vector<std::tuple<std::string, std::string, double>> models = {
      {kThreeTerms, "trt - 10*karno", 0},
      {"Surv(time, status) ~ I(trt - 1) + I(100 - karno) + strata(age > 60)", "I(trt - 1)", 0.1},
      {"Surv(time, status) ~ karno + tt(karno, log)", "karno + 3*tt(karno, log)", 0}};
  for (const auto& model : models) {
    const std::string& formula = std::get<0>(model);
    TestOptions options{.fit = {.level = 0.9, .risk_power = std::get<2>(model)},
                        .run = {.replicates = 99},
                        .terms = {std::get<1>(model)},
                        .methods = kAllMethods,
                        .invert = true};
    const Result result = test(table, formula, options);
    options.invert = false;
    for (std::size_t k = 0; k < kAllMethods.size(); ++k) {
      const Interval& interval = result.intervals[k];
      SCOPED_TRACE(formula + ", " + interval.method);
      options.methods = {kAllMethods[k]};
      const auto at = [&](double null) {
        options.null = null;
        return test(table, formula, options).tests[0];
      };
      const double nudge = 1e-4 * (interval.upper - interval.lower);
      EXPECT_LE(at(interval.lower - nudge).p_upper, 0.05);
      EXPECT_GT(at(interval.lower + nudge).p_upper, 0.05);
      EXPECT_GT(at(interval.upper - nudge).p_lower, 0.05);
      EXPECT_LE(at(interval.upper + nudge).p_lower, 0.05);
    }
  }
}

// The effect at log t = 3 is the first coefficient once the log time is measured from 3.
TEST(Inversion, SLOW_OfAContrastAcrossTimeIsThatOfTheShiftedModel) {
  const Table table = support::read_data("awkward");
  TestOptions options{.run = {.replicates = 99},
                      .terms = {"karno + 3*tt(karno, log)"},
                      .methods = kAllMethods,
                      .invert = true};
  const Result contrast = test(table, "Surv(time, status) ~ karno + tt(karno, log) + trt", options);
  options.terms = {"karno"};
  const Result shifted =
      test(table, "Surv(time/exp(3), status) ~ karno + tt(karno, log) + trt", options);
  for (std::size_t k = 0; k < kAllMethods.size(); ++k) {
    EXPECT_NEAR(contrast.tests[k].statistic, shifted.tests[k].statistic, 1e-6);
    EXPECT_NEAR(contrast.intervals[k].lower, shifted.intervals[k].lower, 1e-5);
  }
}

TEST(Inversion, SLOW_OneSideAtALevelIsThatEndOfTwoSides) {
  const Table table = support::read_data("awkward");
  const RunOptions run{.replicates = 199};
  const Result both = permute(table, kThreeTerms, {.fit = {.level = 0.8}, .run = run});
  const Result lower =
      permute(table, kThreeTerms, {.fit = {.level = 0.9}, .run = run, .sided = Sided::kLower});
  const Result upper =
      permute(table, kThreeTerms, {.fit = {.level = 0.9}, .run = run, .sided = Sided::kUpper});
  for (std::size_t k = 0; k < both.intervals.size(); ++k) {
    EXPECT_NEAR(lower.intervals[k].lower, both.intervals[k].lower, 1e-7);
    EXPECT_NEAR(upper.intervals[k].upper, both.intervals[k].upper, 1e-7);
    EXPECT_EQ(lower.intervals[k].upper, kInf);
    EXPECT_EQ(upper.intervals[k].lower, -kInf);
  }
  EXPECT_EQ(warning(lower, "unbounded_interval"), "");
}

// The one exposed subject is the first of four to fail: the likelihood is r / (r + 3), times 1/6.
const support::Columns kFirstToFail = {
    {"time", {1, 2, 3, 4}}, {"status", {1, 1, 1, 1}}, {"x", {1, 0, 0, 0}}};

TEST(Inversion, SLOW_OfAnInfiniteEstimateIsOpenOnItsSide) {
  const Result result = test(support::to_table(kFirstToFail), kOfX,
                             {.run = {.replicates = 9999}, .methods = kAllMethods, .invert = true});
  EXPECT_NEAR(row_of(result.tests, "x", "lr").statistic, std::sqrt(2 * std::log(4)), 1e-7);
  EXPECT_NEAR(row_of(result.tests, "x", "bootstrap").p_upper, 0.25,
              4 * std::sqrt(0.25 * 0.75 / 9999));
  EXPECT_NEAR(row_of(result.intervals, "x", "lr").lower,
              std::log(3 / std::expm1(3.841458820694124 / 2)), 1e-6);
  // Exactly, the P-value is r / (r + 3); its Monte Carlo error moves the log of r by 0.064.
  EXPECT_NEAR(row_of(result.intervals, "x", "bootstrap").lower, std::log(3 * 0.025 / 0.975),
              4 * 0.064);
  for (const char* method : {"score", "lr", "bootstrap"})
    EXPECT_EQ(row_of(result.intervals, "x", method).upper, kInf);
  for (const char* method : {"wald", "rstar", "rstar-fixed"})
    EXPECT_TRUE(std::isnan(row_of(result.tests, "x", method).p_value));
  for (const char* code : {"monotone_likelihood", "unbounded_interval", "no_rstar"})
    EXPECT_NE(warning(result, code), "") << code;
}

// Here the exposed subject is censored last, and the likelihood is 6 / ((3 + r)(2 + r)(1 + r)).
TEST(Inversion, SLOW_OfABoundaryEstimateEndsOnTheBoundary) {
  const Table table =
      support::to_table({{"time", {1, 2, 3, 4}}, {"status", {1, 1, 1, 0}}, {"x", {0, 0, 0, 1}}});
  const Result result =
      test(table, kOfX, {.fit = {.risk_power = 1}, .run = {.replicates = 199}, .invert = true});
  const Interval interval = row_of(result.intervals, "x", "lr");
  const double r = 1 + interval.upper;
  EXPECT_NEAR(interval.lower, -1, 1e-6);
  EXPECT_NEAR(2 * std::log((3 + r) * (2 + r) * (1 + r) / 6), 3.841458820694124, 1e-5);
  EXPECT_NEAR(row_of(result.intervals, "x", "bootstrap").lower, -1, 1e-6);
  for (const char* code : {"boundary_estimate", "interval_at_boundary", "no_rstar"})
    EXPECT_NE(warning(result, code), "") << code;
  const Result permuted =
      permute(table, kOfX, {.fit = {.risk_power = 1}, .run = {.replicates = 199}});
  EXPECT_TRUE(std::isnan(row_of(permuted.intervals, "x", "permutation").upper));
  EXPECT_NEAR(row_of(permuted.intervals, "x", "score").lower, -1, 1e-6);
  EXPECT_NE(warning(permuted, "no_permutation"), "");
  EXPECT_TRUE(refused([&] { test(table, kOfX, {.fit = {.risk_power = 1}, .null = -1.5}); },
                      "between -1 and inf"));
}

// Every x has a z at least as large, so a positive coefficient of z makes room for any of x.
TEST(Inversion, SLOW_LetsTheOtherTermsMakeRoomForTheNull) {
  support::Columns columns = support::simulate(30, 3, 5);
  for (int row = 0; row < 30; ++row)
    columns["z"].push_back(std::max<double>(columns["x3"][row], row % 2));
  const Result result =
      test(support::to_table(columns), "Surv(time, status) ~ x3 + z",
           {.fit = {.risk_power = 1}, .terms = {"x3"}, .null = -4, .methods = {TestMethod::kLr}});
  // The same constraint, with the risks 1, 1 + b and b - 3, by a search over b.
  double best = -kInf;
  for (int step = 1; step < 400; ++step) {
    for (int row = 0; row < 30; ++row)
      columns["o"][row] = std::log(1 - 4 * columns["x3"][row] +
                                   (3 + std::exp(step / 100.0 - 1)) * columns["z"][row]);
    best = std::max(best,
                    fit(support::to_table(columns), "Surv(time, status) ~ offset(o)").model.loglik);
  }
  EXPECT_NEAR(result.tests[0].statistic, std::sqrt(2 * (result.model.loglik - best)), 1e-3);
}

// Studentized by V, the score of k failures can never pass the root of k.
TEST(ScoreInterval, IsUnboundedWhereTheScoreFallsShort) {
  const Table table = support::to_table(
      {{"time", {1, 2, 3, 4, 5}}, {"status", {1, 1, 1, 0, 0}}, {"x", {1, 0, 2, 3, 0.5}}});
  const Result result =
      permute(table, kOfX, {.run = {.replicates = 199}, .variance = Variance::kV});
  EXPECT_EQ(row_of(result.intervals, "x", "score").lower, -kInf);
  EXPECT_EQ(row_of(result.intervals, "x", "score").upper, kInf);
  EXPECT_NE(warning(result, "unbounded_interval"), "");
}

// Far out one residual outgrows the others, and the score over V returns towards 1.
TEST(ScoreInterval, EndsAtTheNearestCrossingOfAScoreThatTurnsBack) {
  const Table table = support::to_table({{"time", {1, 2, 3, 4, 5, 6, 7, 8, 9, 10}},
                                         {"status", {1, 0, 1, 1, 1, 1, 1, 1, 1, 1}},
                                         {"x", {0, 30, 0, 1, 0, 0, 1, 1, 1, 1}}});
  PermuteOptions options{
      .fit = {.level = 0.8}, .run = {.replicates = 99}, .variance = Variance::kV};
  const Result result = permute(table, kOfX, options);
  EXPECT_NE(warning(result, "score_not_monotone"), "");
  const auto p_value_at = [&](double end, double multiple) {
    options.null = std::lerp(result.estimates[0].estimate, end, multiple);
    return row_of(permute(table, kOfX, options).tests, "x", "score").p_value;
  };
  const double end = result.intervals[1].upper;
  for (int step = 1; step < 10; ++step) EXPECT_GT(p_value_at(end, step / 10.0), 0.2);
  EXPECT_NEAR(p_value_at(end, 1), 0.2, 1e-6);
  EXPECT_LT(p_value_at(end, 1.2), 0.2);
  EXPECT_GT(p_value_at(end, 2), 0.2);
}

// For one binary covariate I is the sum over failures of x / r^2 - (exposed / total risk)^2, which
// is negative where r is large.
TEST(ScoreInterval, HasNoTestWhereTheObservedInformationIsNegative) {
  const Table table = support::to_table(
      {{"time", {1, 2, 3, 4, 5, 6}}, {"status", {1, 1, 1, 1, 0, 0}}, {"x", {0, 1, 0, 0, 1, 1}}});
  PermuteOptions options{.fit = {.risk_power = 1},
                         .run = {.replicates = 999, .keep_replicates = true},
                         .null = 5,
                         .variance = Variance::kI};
  const Result observed = permute(table, kOfX, options);
  EXPECT_TRUE(std::isnan(row_of(observed.tests, "x", "score").statistic));
  EXPECT_TRUE(std::isnan(row_of(observed.tests, "x", "permutation").p_value));
  EXPECT_NE(warning(observed, "variance_not_positive"), "");
  const std::vector<double>& scores = observed.replicates[0].values;
  const auto missing =
      std::count_if(scores.begin(), scores.end(), [](double x) { return std::isnan(x); });
  EXPECT_GT(missing, 100);
  EXPECT_EQ(observed.resampling.value_or(Resampling()).singular, missing);
  options.variance = Variance::kJ;
  const Result predictable = permute(table, kOfX, options);
  EXPECT_LT(row_of(predictable.tests, "x", "score").statistic, 0);
  EXPECT_EQ(warning(predictable, "variance_not_positive"), "");
}

// From summary(coxph(Surv(time, status) ~ trt + karno, veteran)), and with celltype for the second.
TEST(JointRegion, TestsZeroAsCoxphDoes) {
  const Table table = support::read_data("veteran");
  const Result result = permute(table, "Surv(time, status) ~ trt + karno",
                                {.run = {.replicates = 99}, .terms = {"trt", "karno"}});
  EXPECT_NEAR(result.regions[0].statistic, 44.664691, 1e-5);
  EXPECT_NEAR(result.regions[1].statistic, 46.784195, 1e-5);
  EXPECT_NEAR(result.regions[1].critical_value, 5.991465, 1e-6);
  EXPECT_EQ(result.regions[2].p_value, 0.01);
  const Result factor = permute(table, "Surv(time, status) ~ karno + celltype",
                                {.run = {.replicates = 99}, .terms = {"celltype"}});
  EXPECT_NEAR(factor.regions[1].statistic, 18.126271, 1e-5);
  EXPECT_NEAR(factor.regions[1].p_value, 0.0004142452, 1e-9);
  EXPECT_TRUE(factor.regions[1].boundary.empty());
}

TEST(JointRegion, SLOW_HasItsCriticalValueAllAlongItsBoundary) {
  const Table table = support::read_data("awkward");
  for (const Variance variance : {Variance::kJ, Variance::kV}) {
    PermuteOptions options{.fit = {.level = 0.8},
                           .run = {.replicates = 199},
                           .variance = variance,
                           .terms = {"age", "trt"}};
    const Result result = permute(table, kThreeTerms, options);
    for (std::size_t k = 0; k < result.regions.size(); ++k) {
      const Region& region = result.regions[k];
      ASSERT_EQ(region.boundary.size(), 64);
      for (std::size_t point = k; point < region.boundary.size(); point += 23) {
        options.point = {region.boundary[point][0], region.boundary[point][1]};
        const Region there = permute(table, kThreeTerms, options).regions[k];
        EXPECT_NEAR(there.statistic, region.critical_value, 1e-6);
        EXPECT_NEAR(there.p_value, 0.2, 0.0051);
      }
    }
  }
}

TEST(SmallSampleMethods, NameOneThatCanHandleWhatTheyRefuse) {
  const Table table = support::read_data("cgd");
  const std::string plain = "Surv(tstop, status) ~ age + hos.cat";
  const std::string delayed = "Surv(tstart, tstop, status) ~ age";
  const auto tests = [&](const std::string& formula, const TestOptions& options,
                         const std::string& part) {
    return refused([&] { test(table, formula, options); }, part);
  };
  EXPECT_TRUE(
      tests(plain + " + cluster(id)", {.methods = {TestMethod::kLr}}, "boot --scheme cluster can"));
  EXPECT_TRUE(tests(plain, {.fit = {.weights = "w"}}, "boot --scheme case can"));
  EXPECT_TRUE(tests(delayed, {.methods = {TestMethod::kBootstrap}},
                    "--method lr and boot --scheme cluster or case can"));
  EXPECT_TRUE(
      std::isfinite(test(table, delayed, {.methods = {TestMethod::kLr}}).tests[0].statistic));
  EXPECT_TRUE(
      tests(plain + " + tt(age)", {.scheme = Scheme::kConditional}, "the permutation scheme and"));
  EXPECT_TRUE(tests(plain, {.terms = {"hos.cat"}, .invert = true}, "permute --terms"));
  EXPECT_TRUE(tests(plain, {.terms = {"agee"}}, "age"));
  EXPECT_TRUE(tests(plain, {.run = {.keep_replicates = true}}, "a single --term"));
  EXPECT_TRUE(refused([&] { permute(table, plain, {.terms = {"age", "age"}}); }, "twice"));
  EXPECT_TRUE(refused(
      [&] {
        permute(table, plain, {.terms = {"age"}, .point = {1, 2}});
      },
      "--null has 2 values"));
}

}  // namespace
