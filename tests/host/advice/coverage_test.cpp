// A few rows of bench/coverage, on each of which the usual intervals fail.
#include <gtest/gtest.h>

#include <cmath>

#include "support/studies.hpp"

namespace {

constexpr int kDataSets = 600;

// The recommended interval is within three Monte Carlo errors of 95%, or above, and its rival is
// not.
void expect_to_hold(const std::string& design, const std::string& command,
                    const std::string& rival) {
  const riskset::Study study = support::study_of(
      "censoring = {law = 'uniform', to = 3}\nreplicates = 199\n" + design +
          "\n[[method]]\ncommand = '" + command + "'\nmethods = ['recommended', '" + rival + "']\n",
      {.data_sets = kDataSets});
  const double least = 0.95 - 3 * std::sqrt(0.95 * 0.05 / kDataSets);
  ASSERT_EQ(study.intervals.size(), 2U);
  EXPECT_GT(study.intervals[0].coverage.value, least);
  EXPECT_LT(study.intervals[0].failed, kDataSets / 10);
  EXPECT_LT(study.intervals[1].coverage.value, least);
}

const std::string kArms =
    "covariate = [{name = 'x', values = [0, 1], alternate = true, coefficient = 0.7";

TEST(Covers, SLOW_FewClusters) {
  expect_to_hold(
      "n = 90\nclusters = {count = 6, frailty_variance = 0.5}\n" + kArms + ", per_cluster = true}]",
      "boot", "bca");
}

TEST(Covers, SLOW_ARestrictedMeanOfRoundedTimes) {
  expect_to_hold(
      "n = 150\ntime_unit = 0.6\ntargets = 'rmst(1.8)'\nfit = {at = 'x=1', rmst = 1.8}\n" + kArms +
          "}]",
      "fit", "robust");
}

TEST(Covers, SLOW_TheParametricSchemeWithDelayedEntry) {
  const std::string design =
      "n = 80\nreplicates = 199\ncensoring = {law = 'uniform', to = 2}\n"
      "entry = {law = 'uniform', to = 1}\n"
      "method = [{command = 'boot', scheme = 'parametric', methods = ['studentized']}]\n" +
      kArms + "}]\n";
  for (const char* family :
       {"lifetime = {law = 'weibull', shape = 2}\nfit = {baseline = 'weibull'}",
        "lifetime = {law = 'loglogistic', shape = 2}\nfit = {baseline = 'loglogistic'}"}) {
    const riskset::Study study = support::study_of(design + family, {.data_sets = kDataSets});
    ASSERT_EQ(study.intervals.size(), 3U);
    for (const riskset::Coverage& row : study.intervals)
      EXPECT_NEAR(row.coverage.value, 0.95, 3 * std::sqrt(0.95 * 0.05 / kDataSets))
          << family << row.term;
  }
}

TEST(Covers, SLOW_HeavyWeights) {
  expect_to_hold("n = 60\nweights = {law = 'lognormal', sdlog = 1.2}\n" + kArms + "}]", "fit",
                 "robust");
}

TEST(Covers, SLOW_ARareLevel) {
  expect_to_hold(
      "n = 40\ncovariate = [{name = 'x', values = [0, 1], shares = [0.9, 0.1], coefficient = 1.5}]",
      "boot", "percentile");
}

TEST(Covers, SLOW_Pairs) {
  expect_to_hold("n = 300\nstrata = {size = 2, spread = 1}\n" + kArms + "}]", "fit", "robust");
}

TEST(Covers, SLOW_HeavyTies) {
  expect_to_hold(
      "n = 300\ntime_unit = 0.6\ncovariate = [{name = 'x', law = 'normal', coefficient = 1}]",
      "fit", "wald");
}

TEST(Covers, SLOW_ManyTerms) {
  expect_to_hold(
      "n = 30\ntargets = 'a'\ncovariate = [{name = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i'], "
      "law = 'normal', coefficient = 0.7}]",
      "fit", "wald");
}

TEST(Covers, SLOW_AMedianOfRoundedTimes) {
  expect_to_hold("n = 100\ntime_unit = 0.25\nfit = {quantiles = 0.5}", "fit", "wald");
}

}  // namespace
