// Intervals where the replicates are few, infinite or missing, and their Monte Carlo errors.
#include <numeric>

#include "cpu/host_replicates.hpp"
#include "intervals/interval_rules.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using detail::kInfinity;
using support::holds;
using support::refused;
using support::row_of;
using support::warning;

const std::vector<IntervalMethod> kResampled = {
    IntervalMethod::kNormal, IntervalMethod::kPercentile, IntervalMethod::kBasic,
    IntervalMethod::kBc,     IntervalMethod::kBca,        IntervalMethod::kStudentized};

TEST(Quantile, AWholeRankIsAnOrderStatisticEvenBesideInfinity) {
  std::vector<double> values = {-kInfinity, kInfinity, detail::kMissing};
  for (int k = 2; k <= 78; ++k) values.push_back(k);
  const auto sample = detail::make_host_sample(values);
  const detail::Ends ends = detail::percentile_interval(*sample, (1 - 0.95) / 2);
  EXPECT_EQ(ends.lower.value, 2);
  EXPECT_EQ(ends.upper.value, 78);
  EXPECT_EQ(detail::quantile(*sample, 0.98).value, kInfinity);
  EXPECT_EQ(detail::quantile(*sample, 0.02).value, -kInfinity);
  EXPECT_EQ(detail::moments_of(*sample).mean, 40);
}

TEST(Bca, PastThePoleOfItsFormulaEndsAtTheExtreme) {
  const auto sample = detail::make_host_sample({1, 2, 3, 4});
  const detail::CorrectedEnds ends = detail::bca_interval(0.5, *sample, {0.6, false}, 0.025);
  EXPECT_EQ(ends.upper.value, 4);
  EXPECT_TRUE(ends.upper.extreme);
}

// Nine inner replicates; the 20% and 80% points of the shares are 1/9 and 8/9, so the estimate has
// the inner ranks 1.5 and 8.5 of 10, which are the ranks 3 and 17 of 19 outer replicates.
TEST(Calibrated, ReadsTheReplicatesAtTheLevelsThatTheInnerOnesAskFor) {
  std::vector<double> values(19);
  std::iota(values.begin(), values.end(), 1);
  const auto shares = detail::make_host_sample({1.0 / 9, 0.4, 0.5, 8.0 / 9});
  const detail::CalibratedEnds ends =
      detail::calibrated_interval(*detail::make_host_sample(values), *shares, 9, 0.2);
  EXPECT_EQ(ends.lower.value, 3);
  EXPECT_EQ(ends.upper.value, 17);
  EXPECT_FALSE(ends.beyond_inner);
}

TEST(Boot, SummariesAreThoseOfTheReplicates) {
  const Result result = boot(support::read_data("veteran"), "Surv(time, status) ~ karno",
                             {.run = {.replicates = 199, .keep_replicates = true}});
  const Estimate& estimate = result.estimates[0];
  std::vector<double> values = result.replicates[0].values;
  std::sort(values.begin(), values.end());
  std::array<double, 3> means{};
  for (const double value : values) {
    const double error = value - estimate.estimate;
    means = {means[0] + value / 199, means[1] + std::abs(error) / 199,
             means[2] + error * error / 199};
  }
  EXPECT_NEAR(estimate.bias_corrected, 2 * estimate.estimate - means[0], 1e-14);
  EXPECT_NEAR(estimate.mean_abs_error, means[1], 1e-14);
  EXPECT_NEAR(estimate.root_mean_sq_error, std::sqrt(means[2]), 1e-14);
  EXPECT_NEAR(estimate.boot_robust_std_error, (values[149] - values[49]) / (2 * 0.6744897501960817),
              1e-14);
}

TEST(Boot, OneReplicateGivesWhatItCanAndSaysSo) {
  const Result result =
      boot(support::read_data("leukaemia"), support::kByGroup,
           {.run = {.replicates = 1, .keep_replicates = true}, .intervals = kResampled});
  const Interval percentile = row_of(result.intervals, "groupplacebo", "percentile");
  EXPECT_EQ(percentile.lower, result.replicates[0].values[0]);
  EXPECT_EQ(percentile.upper, percentile.lower);
  EXPECT_TRUE(std::isnan(percentile.lower_mc_error));
  EXPECT_TRUE(std::isnan(result.estimates[0].boot_std_error));
  EXPECT_TRUE(std::isnan(row_of(result.intervals, "groupplacebo", "normal").lower));
  EXPECT_TRUE(std::isnan(row_of(result.intervals, "groupplacebo", "bca").lower));
  EXPECT_TRUE(holds(warning(result, "extreme_order_statistic"), "raise -B"));
  EXPECT_TRUE(holds(warning(result, "interval_undefined"), "'groupplacebo'"));
}

// Group 1 has one of the four events among 400 rows.
TEST(Boot, SLOW_ReplicatesThatLoseAGroupsEventsStayInTheTails) {
  constexpr double kReplicates = 20000;
  const Table table = support::read_data("rare");
  BootOptions options{.run = {.replicates = 20000}, .intervals = kResampled};
  const Result result = boot(table, support::kByGroup, options);
  const auto misses = [](int rows) { return std::pow(1 - rows / 400.0, 400); };
  const auto expect_share = [&](std::int64_t count, double share) {
    EXPECT_NEAR(static_cast<double>(count) / kReplicates, share,
                4 * std::sqrt(share * (1 - share) / kReplicates));
  };
  expect_share(result.resampling->no_events, misses(4));
  expect_share(result.resampling->infinite, misses(1) + misses(3) - 2 * misses(4));
  EXPECT_EQ(row_of(result.intervals, "group", "percentile").lower, -kInfinity);
  EXPECT_EQ(row_of(result.intervals, "group", "basic").upper, kInfinity);
  EXPECT_TRUE(std::isfinite(result.estimates[0].boot_std_error));
  EXPECT_FALSE(warning(result, "replicates_infinite").empty());
  EXPECT_FALSE(warning(result, "replicates_no_events").empty());

  options.run.replicates = 999;
  options.fit.firth = true;
  EXPECT_EQ(boot(table, support::kByGroup, options).resampling->infinite, 0);
  options.fit.firth = false;
  options.scheme = Scheme::kBayes;
  EXPECT_EQ(boot(table, support::kByGroup, options).resampling->converged, 999);
}

TEST(Boot, ALevelWithOneSubjectIsMissingOnlyForItsOwnTerm) {
  std::vector<bool> drawn;
  BootOptions options{.run = {.replicates = 200, .keep_replicates = true}};
  options.run.on_history = [&](std::int64_t, const std::vector<HistoryRow>& rows) {
    drawn.push_back(
        std::any_of(rows.begin(), rows.end(), [](const HistoryRow& row) { return row.row == 5; }));
  };
  const Result result =
      boot(support::read_data("awkward"), "Surv(time, status) ~ karno + level", options);
  for (std::size_t k = 0; k < drawn.size(); ++k) {
    EXPECT_TRUE(std::isfinite(result.replicates[0].values[k]));
    EXPECT_EQ(std::isnan(result.replicates[2].values[k]), !drawn[k]);
    EXPECT_EQ(result.outcomes[k] == Outcome::kSingular, !drawn[k]);
  }
  EXPECT_FALSE(warning(result, "replicates_singular").empty());
}

TEST(Boot, AnInfiniteEstimateHasNoIntervalAndTheOthersDo) {
  const Result result = boot(support::read_data("awkward"), "Surv(time, status) ~ spared + karno",
                             {.run = {.replicates = 199}});
  EXPECT_TRUE(std::isnan(row_of(result.intervals, "spared", "percentile").lower));
  EXPECT_TRUE(std::isfinite(row_of(result.intervals, "karno", "bca").lower));
}

TEST(Boot, TheSchemeFollowsTheFormulaAndRisksAreNamed) {
  const Table table = support::read_data("leukaemia");
  const BootOptions few{.run = {.replicates = 9}};
  const std::string paired = "Surv(time, status) ~ group + cluster(pair)";
  EXPECT_EQ(boot(table, paired, few).resampling->scheme, "cluster");
  EXPECT_FALSE(
      warning(boot(table, paired, {.run = few.run, .scheme = Scheme::kCase}), "clusters_ignored")
          .empty());
  EXPECT_TRUE(holds(
      warning(boot(table, support::kByGroup, {.run = few.run, .within = "pair"}), "small_groups"),
      "21 groups"));
  EXPECT_TRUE(refused([&] { boot(table, support::kByGroup, {.scheme = Scheme::kCluster}); },
                      "needs cluster(id)"));
  EXPECT_TRUE(refused([&] { boot(table, paired, {.within = "group"}); }, "data rows 1 and 2"));
  EXPECT_TRUE(refused(
      [&] {
        boot(table, support::kByGroup,
             {.scheme = Scheme::kBayes, .acceleration = Acceleration::kReplicates});
      },
      "influence"));
}

TEST(Permute, RefusesWhatItCannotHandleAndNamesASchemeThatCan) {
  const Table table = support::read_data("heart");
  EXPECT_TRUE(refused([&] { permute(table, "Surv(start, stop, event) ~ age"); }, "delayed entry"));
  EXPECT_TRUE(refused([&] { permute(table, "Surv(stop, event) ~ age + cluster(id)"); },
                      "--scheme cluster"));
  EXPECT_TRUE(refused([&] { permute(table, "Surv(stop, event) ~ age", {.fit = {.weights = "w"}}); },
                      "--scheme case"));
}

// With two subjects the score is (1 - p) / sqrt(p (1 - p)) = exp(-beta / 2).
TEST(Permute, AnInfiniteEstimateHasAOneSidedScoreInterval) {
  const Result result = permute(support::to_table({{"time", {1, 2}}, {"x", {1, 0}}}),
                                "Surv(time) ~ x", {.run = {.replicates = 9}});
  const Interval score = row_of(result.intervals, "x", "score");
  EXPECT_NEAR(score.lower, -2 * std::log(1.959963984540054), 1e-7);
  EXPECT_EQ(score.upper, kInfinity);
  EXPECT_TRUE(std::isnan(row_of(result.intervals, "x", "permutation").lower));
  EXPECT_TRUE(std::isnan(row_of(result.tests, "x", "permutation").p_value));
  EXPECT_FALSE(warning(result, "unbounded_interval").empty());
  EXPECT_FALSE(warning(result, "no_permutation").empty());
}

// The spread of an endpoint over 300 seeds is itself known to 1 / sqrt(600) of its size.
void expect_errors_match_spread(const std::function<Result(const RunOptions&)>& run) {
  constexpr int kSeeds = 300;
  std::map<std::string, std::array<double, 3>> sums;
  for (std::uint64_t seed = 1; seed <= kSeeds; ++seed) {
    for (const Interval& interval :
         run({.replicates = 1999, .seed = seed, .backend = BackendChoice::kCpu}).intervals) {
      if (interval.method == "wald" || interval.method == "score") continue;
      for (const auto& [side, end, error] :
           {std::tuple(" lower", interval.lower, interval.lower_mc_error),
            std::tuple(" upper", interval.upper, interval.upper_mc_error)}) {
        auto& [ends, squares, errors] = sums[interval.method + side];
        ends += end / kSeeds;
        squares += end * end / kSeeds;
        errors += error * error / kSeeds;
      }
    }
  }
  ASSERT_FALSE(sums.empty());
  for (const auto& [name, sum] : sums) {
    EXPECT_NEAR(std::sqrt(sum[2] / (sum[1] - sum[0] * sum[0])), 1, 4 / std::sqrt(2.0 * kSeeds))
        << name;
  }
}

TEST(MonteCarloError, SLOW_IsTheSpreadOverSeeds) {
  const Table table = support::to_table(support::simulate(40, 1, 6));
  const std::string formula = support::plain_formula(1);
  for (const Acceleration source : {Acceleration::kInfluence, Acceleration::kReplicates}) {
    expect_errors_match_spread([&](const RunOptions& run) {
      return boot(table, formula, {.run = run, .intervals = kResampled, .acceleration = source});
    });
  }
  expect_errors_match_spread(
      [&](const RunOptions& run) { return permute(table, formula, {.run = run}); });
}

}  // namespace
