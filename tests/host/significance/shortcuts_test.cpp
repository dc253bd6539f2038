// The searches and the studies that stop early, against the full tests.
#include "analysis/analysis.hpp"
#include "commands/commands.hpp"
#include "cpu/cpu_backend.hpp"
#include "model/profile.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;

TEST(FollowingTheRidge, EndsWhereTheHeldFitHasThatStatistic) {
  const FitOptions options{.contrasts = {"x1 - x3"}};
  int followed = 0;
  for (int seed = 1; seed <= 12; ++seed) {
    const detail::FittedModel fitted(
        detail::build_design(support::to_table(support::simulate(8 + 6 * seed, 3, seed, 0.05)),
                             support::plain_formula(3), options),
        options);
    detail::Profile profile(fitted.model, fitted.fit, {seed % 4});
    for (const double z : {-2.6, -0.3, 1.96}) {
      double slope = 0;
      const double by_root = profile.follow_root_to(z);
      const double by_score = profile.follow_score_to(z, slope);
      if (std::isnan(by_root + by_score)) continue;
      const auto score_at = [&](double value) {
        return profile.studentized_score(value, detail::ScoreVariance::kObserved);
      };
      EXPECT_NEAR(profile.signed_root(by_root), z, 1e-7);
      EXPECT_NEAR(score_at(by_score), z, 1e-6);
      EXPECT_NEAR((score_at(by_score + 1e-3) - z) / 1e-3 / slope, 1, 0.2);
      ++followed;
    }
  }
  EXPECT_GE(followed, 30);
}

TEST(InvertingTheBootstrap, SLOW_TakesFewRunsAndStopsWithinTheMonteCarloError) {
  constexpr std::int64_t kReplicates = 1999;
  // The last value tested is within one Monte Carlo error, and the step from it draws anew a part.
  const double error = 2 * std::sqrt(0.025 * 0.975 / kReplicates);
  std::int64_t solved = 0;
  constexpr int kDataSets = 8;
  for (int seed = 1; seed <= kDataSets; ++seed) {
    const Table table = support::to_table(support::simulate(15 + 10 * seed, 3, seed));
    TestOptions options{.run = {.replicates = kReplicates},
                        .terms = {seed % 2 == 0 ? "x1" : "x3"},
                        .methods = {TestMethod::kBootstrap, TestMethod::kRstar},
                        .invert = true};
    std::array<std::int64_t, 2> last{};
    options.run.on_progress = [&](std::int64_t done, std::int64_t total) {
      last = {done, total};
      return true;
    };
    const Result result = test(table, support::plain_formula(3), options);
    EXPECT_EQ(last[0], last[1]);
    solved += last[0];
    options.invert = false;
    const auto tests_at = [&](double null) {
      options.null = null;
      return test(table, support::plain_formula(3), options).tests;
    };
    EXPECT_NEAR(tests_at(result.intervals[0].lower)[0].p_upper, 0.025, error);
    EXPECT_NEAR(tests_at(result.intervals[0].upper)[0].p_lower, 0.025, error);
    EXPECT_NEAR(tests_at(result.intervals[1].lower)[1].statistic, 1.959964, 1e-3);
    EXPECT_NEAR(tests_at(result.intervals[1].upper)[1].statistic, -1.959964, 1e-3);
  }
  // For each of the two tests, its own run and six for its interval.
  EXPECT_LE(solved, kReplicates * kDataSets * 2 * (1 + 6));
}

TEST(AStudysTests, GiveTheVerdictsOfTheWholeRuns) {
  const auto backend = detail::make_cpu_backend("baseline", 1);
  const TestOptions options{.fit = {.contrasts = {"x1 + x2"}},
                            .run = {.replicates = 199},
                            .methods = {TestMethod::kBootstrap, TestMethod::kRstar}};
  int curtailed = 0;
  int rejected = 0;
  for (int seed = 1; seed <= 5; ++seed) {
    const detail::Design design = detail::build_design(
        support::to_table(support::simulate(25, 3, seed)), support::plain_formula(3), options.fit);
    detail::CallContext context{.levels = {0.95, 0.9},
                                .backend = backend.get(),
                                .nulls = {{"x1", 0}, {"x2", 0.8}, {"x3", 0}, {"x1 + x2", 0}}};
    const Result whole = detail::test(design, options, context);
    context.verdicts_only = true;
    const Result quick = detail::test(design, options, context);
    ASSERT_EQ(quick.tests.size(), 8);
    for (std::size_t k = 0; k < quick.tests.size(); ++k) {
      const riskset::Test& full = whole.tests[k];
      const riskset::Test& found = quick.tests[k];
      EXPECT_TRUE(support::agree(found.statistic, full.statistic, 1e-5));
      if (full.method != "bootstrap") continue;
      if (full.p_value <= 0.1) {
        ++rejected;
        EXPECT_EQ(std::pair(found.p_lower, found.p_upper), std::pair(full.p_lower, full.p_upper));
      } else {
        curtailed += found.p_value < full.p_value ? 1 : 0;
        EXPECT_GT(found.p_value, 0.1);
      }
    }
  }
  EXPECT_GT(std::min(curtailed, rejected), 2);
}

}  // namespace
