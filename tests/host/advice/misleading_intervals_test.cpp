// Ordinary data on which some usual interval misleads, each with its right answer.
#include "host/advice/recommended.hpp"

namespace {

using namespace riskset;
using support::holds;
using support::read_case;
using support::recommended;
using support::recommended_p;
using support::row_of;
using support::surv;
using support::warning;

// In 300 of the 400 pairs the treated fails first. The resampled count is binomial, and its 2.5%
// and 97.5% points are 283 and 317, where a step is 0.013 in the log odds.
TEST(MisleadingIntervals, AMatchedSetThatIsDrawnTwiceIsTwoSets) {
  const Result result = boot(read_case("pairs"), surv("trt + strata(pair) + cluster(pair)"),
                             {.run = {.replicates = 3999}});
  const Interval percentile = row_of(result.intervals, "trt", "percentile");
  EXPECT_NEAR(percentile.lower, std::log(283.0 / 117), 0.02);
  EXPECT_NEAR(percentile.upper, std::log(317.0 / 83), 0.02);
  EXPECT_NEAR(result.estimates[0].bias, 0, 0.01);
  EXPECT_NEAR(recommended(result, "trt").lower, 0.88, 0.03);
  EXPECT_NEAR(recommended(result, "trt").upper, 1.33, 0.03);
}

TEST(MisleadingIntervals, CopiesInSmallStrataAreNoTies) {
  BootOptions options{.run = {.replicates = 399}};
  const Result efron = boot(read_case("centres"), surv("x + strata(set)"), options);
  options.fit.ties = Ties::kBreslow;
  const Result breslow = boot(read_case("centres"), surv("x + strata(set)"), options);
  EXPECT_NEAR(efron.estimates[0].bias, 0, 4 * 0.049 / std::sqrt(399));
  EXPECT_NEAR(efron.estimates[0].bias, breslow.estimates[0].bias, 1e-7);
  EXPECT_NEAR(recommended(efron, "x").lower, 0.86, 0.025);
  EXPECT_NEAR(recommended(efron, "x").upper, 1.06, 0.025);
}

// binom.test(300, 400) gives log odds from 0.869 to 1.335.
TEST(MisleadingIntervals, LifetimesAreNotDrawnFromPairs) {
  for (const Scheme scheme : {Scheme::kModel, Scheme::kConditional}) {
    const Result result = boot(read_case("pairs"), surv("trt + strata(pair)"),
                               {.run = {.replicates = 1999}, .scheme = scheme});
    EXPECT_TRUE(holds(warning(result, "scheme_replaced"), "weighted permutation"));
    EXPECT_EQ(result.resampling.value_or(Resampling()).scheme, "permutation");
    for (const Interval& interval : result.intervals) {
      EXPECT_NEAR(interval.lower, 0.869, 0.035) << interval.method;
      EXPECT_NEAR(interval.upper, 1.335, 0.035) << interval.method;
    }
  }
  EXPECT_TRUE(support::refused(
      [] {
        boot(read_case("pairs60"), surv("trt + strata(pair)"),
             {.fit = {.baseline = BaselineOptions()}, .scheme = Scheme::kModel});
      },
      "without --baseline"));
}

// binom.test(37, 60) gives 0.0925, which 9,999 draws find with an error of 0.004.
TEST(MisleadingIntervals, TheTestOfPairsIsTheSignTest) {
  const Result result = test(read_case("pairs60"), surv("trt + strata(pair)"),
                             {.methods = {TestMethod::kBootstrap}, .scheme = Scheme::kConditional});
  EXPECT_NEAR(result.tests.at(0).p_value, 0.0925, 0.015);
}

// Three events against none: Fisher's P is 0.231.
TEST(MisleadingIntervals, AnArmWithoutEventsReachesZeroAndHoldsOne) {
  const Table table = read_case("firth_zero_arm");
  const auto resampled = [&](bool firth, Scheme scheme) {
    return boot(table, surv("arm"),
                {.fit = {.firth = firth}, .run = {.replicates = 1999}, .scheme = scheme});
  };
  for (const Result& result :
       {resampled(true, Scheme::kCase), resampled(true, Scheme::kBayes),
        resampled(false, Scheme::kCase), fit(table, surv("arm"), {.firth = true})}) {
    const Interval interval = recommended(result, "arm");
    EXPECT_EQ(interval.method, result.command == "fit" ? "lr-corrected" : "bootstrap");
    EXPECT_EQ(std::exp(interval.lower), 0);
    EXPECT_NEAR(std::exp(interval.upper), 2.2, 0.35);
    EXPECT_NEAR(recommended_p(result, "arm"), 0.231, 0.05);
    for (const Interval& other : result.intervals)
      EXPECT_EQ(other.doubt, other.recommended ? "" : "sparse_term");
  }
}

// The profile likelihood gives hazard ratios from 0.26 to 31.
TEST(MisleadingIntervals, OneSubjectSaysLittle) {
  const Result result = boot(read_case("one_subject"), surv("rare"),
                             {.run = {.replicates = 999}, .scheme = Scheme::kBayes});
  EXPECT_LT(std::exp(recommended(result, "rare").lower), 0.27);
  EXPECT_GT(std::exp(recommended(result, "rare").upper), 20);
  EXPECT_EQ(row_of(result.intervals, "rare", "bca").doubt, "sparse_term");
  const Result profile = boot(read_case("one_subject"), surv("rare"),
                              {.run = {.replicates = 9}, .intervals = {IntervalMethod::kLr}});
  EXPECT_NEAR(std::exp(profile.intervals.at(0).lower), 0.26, 0.01);
  EXPECT_NEAR(std::exp(profile.intervals.at(0).upper), 31, 0.6);
}

TEST(MisleadingIntervals, TwoClustersGiveNone) {
  const Table table = read_case("two_sites");
  for (const Result& result :
       {boot(table, surv("trt + cluster(site)"), {.run = {.replicates = 99}}),
        fit(table, surv("trt + cluster(site)"))}) {
    EXPECT_TRUE(support::ruled_out(result, "trt", "too_few_clusters"));
    EXPECT_TRUE(holds(result.estimates[0].advice, "only 2 clusters"));
    EXPECT_EQ(result.model.clusters, 2);
  }
}

TEST(MisleadingIntervals, ACollapsedSandwichIsNotPraised) {
  const std::vector<std::array<std::string, 3>> cases = {
      {"pairs60", "trt + strata(pair)", "small_strata"},
      {"firth_zero_arm", "arm", "sparse_term"},
      {"one_subject", "rare", "sparse_term"},
      {"two_sites", "trt + cluster(site)", "too_few_clusters"}};
  for (const auto& [name, terms, doubt] : cases) {
    SCOPED_TRACE(name);
    const Result result = fit(read_case(name), surv(terms), {.firth = name == "firth_zero_arm"});
    const std::string term = result.estimates[0].term;
    EXPECT_EQ(warning(result, "model_errors_doubtful"), "");
    EXPECT_EQ(row_of(result.intervals, term, "robust").doubt, doubt);
    EXPECT_LT(row_of(result.tests, term, "robust").p_value, 0.015);
    if (name == "two_sites") continue;
    EXPECT_GT(recommended_p(result, term), 0.06);
  }
}

// summary.coxph prints 1.177 to 2.569, and P = 0.00548.
TEST(MisleadingIntervals, SamplingWeightsGetTheRobustInterval) {
  const Table table = read_case("weights1000");
  for (const Result& result :
       {fit(table, surv("x"), {.weights = "w"}),
        boot(table, surv("x"), {.fit = {.weights = "w"}, .run = {.replicates = 399}})}) {
    const Interval interval = recommended(result, "x");
    EXPECT_EQ(interval.method, "robust");
    EXPECT_NEAR(std::exp(interval.lower), 1.177, 1e-3);
    EXPECT_NEAR(std::exp(interval.upper), 2.569, 1e-3);
    EXPECT_NEAR(recommended_p(result, "x"), 0.00548, 1e-5);
    EXPECT_EQ(row_of(result.intervals, "x", "wald").doubt, "design_ignored");
    EXPECT_EQ(warning(result, "model_errors_doubtful"), "");
  }
}

// The ends are those of quantile.survfit on the log-log scale.
TEST(MisleadingIntervals, AMedianComesFromItsCurve) {
  const std::map<std::string, std::pair<double, double>> cases = {
      {"discrete_median", {1, 2}}, {"flat_median", {10, std::numeric_limits<double>::infinity()}}};
  for (const auto& [name, ends] : cases) {
    const Result result =
        boot(read_case(name), surv("1"),
             {.fit = {.curves = {.quantiles = {0.5}}}, .run = {.replicates = 399}});
    const Interval interval = recommended(result, "quantile(0.5)");
    EXPECT_EQ(interval.method, "inverted");
    EXPECT_EQ(std::pair(interval.lower, interval.upper), ends);
    for (const char* method : {"wald", "studentized"})
      EXPECT_EQ(row_of(result.intervals, "quantile(0.5)", method).doubt,
                "quantile_error_unreliable");
  }
}

TEST(MisleadingIntervals, NoTimeIsNegative) {
  const FitOptions options{.curves = {.quantiles = {0.25}}};
  const BootOptions resampled{options, {.replicates = 399}};
  for (const Result& result : {fit(read_case("time_zero"), surv("1"), options),
                               boot(read_case("time_zero"), surv("1"), resampled)}) {
    for (const Interval& interval : result.intervals)
      EXPECT_FALSE(interval.lower < 0) << interval.method;
    EXPECT_EQ(recommended(result, "quantile(0.25)").lower, 0);
  }
}

}  // namespace
