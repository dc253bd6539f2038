// Bootstrap intervals and bands for curves, and the inner bootstrap.
#include <numeric>

#include "analysis/analysis.hpp"
#include "commands/commands.hpp"
#include "resampling/inner_bootstrap.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::row_of;

const std::vector<IntervalMethod> kAll = {IntervalMethod::kWald,   IntervalMethod::kRobust,
                                          IntervalMethod::kNormal, IntervalMethod::kPercentile,
                                          IntervalMethod::kBasic,  IntervalMethod::kBc,
                                          IntervalMethod::kBca,    IntervalMethod::kStudentized};

TEST(CurveIntervals, StayWithinZeroAndOneUnlessThePlainScaleIsAskedFor) {
  BootOptions options{.fit = {.curves = {.at = {"group=placebo"}, .times = {2, 22}}},
                      .run = {.replicates = 999},
                      .intervals = kAll,
                      .band = true};
  const auto outside = [&] {
    const Result result = boot(support::read_data("leukaemia"), support::kByGroup, options);
    return std::count_if(result.intervals.begin(), result.intervals.end(), [](const Interval& row) {
      return row.kind == "survival" && !(row.lower >= 0 && row.upper <= 1);
    });
  };
  EXPECT_EQ(outside(), 0);
  options.fit.curves.scale = CurveScale::kPlain;
  EXPECT_GT(outside(), 0);
}

// With 39 replicates the 90% ends are the order statistics 2 and 38.
TEST(CurveIntervals, ArePivotalOnTheLogLogScale) {
  const Result result = boot(support::read_data("veteran"), "Surv(time, status) ~ karno",
                             {.fit = {.level = 0.9, .curves = {.times = {100}}},
                              .run = {.replicates = 39, .keep_replicates = true},
                              .intervals = kAll});
  const Estimate& survival = result.estimates[1];
  const auto scaled = [](double s) { return std::log(-std::log(s)); };
  const auto scaled_error = [](double s, double error) { return -error / (s * std::log(s)); };
  std::vector<double> gaps;
  std::vector<double> pivots;
  for (int k = 0; k < 39; ++k) {
    const double value = result.replicates[1].values[k];
    gaps.push_back(scaled(value) - scaled(survival.estimate));
    pivots.push_back(gaps.back() / scaled_error(value, result.replicates[1].std_errors[k]));
  }
  std::sort(gaps.begin(), gaps.end());
  std::sort(pivots.begin(), pivots.end());
  const auto moved = [&](double gap) { return std::pow(survival.estimate, std::exp(-gap)); };
  EXPECT_NEAR(row_of(result.intervals, survival.term, "basic").lower, moved(gaps[1]), 1e-12);
  EXPECT_NEAR(row_of(result.intervals, survival.term, "studentized").upper,
              moved(pivots[37] * scaled_error(survival.estimate, survival.std_error)), 1e-12);
}

// Without censoring, the bootstrap of the Kaplan-Meier curve is binomial.
TEST(CurveIntervals, AMedianThatIsNotReachedIsInfiniteAndNotDropped) {
  constexpr double kReplicates = 20000;
  const Table table = support::to_table({{"time", {1, 2, 3, 9, 9}}, {"status", {1, 1, 1, 0, 0}}});
  const Result result = boot(table, "Surv(time, status) ~ 1",
                             {.fit = {.curves = {.quantiles = {0.5}}},
                              .run = {.replicates = 20000, .keep_replicates = true}});
  const std::vector<double>& medians = result.replicates[0].values;
  const double unreached =
      std::pow(0.4, 5) + 5 * 0.6 * std::pow(0.4, 4) + 10 * 0.36 * std::pow(0.4, 3);
  EXPECT_NEAR(std::count(medians.begin(), medians.end(), detail::kInfinity) / kReplicates,
              unreached, 4 * std::sqrt(unreached * (1 - unreached) / kReplicates));
  EXPECT_EQ(row_of(result.intervals, "quantile(0.5)", "percentile").upper, detail::kInfinity);
}

// Without censoring, survival is the mean of 0s and 1s, and its exponentially weighted replicates
// are Beta(180, 20). The second-order ends of a mean are the estimate + se (z + a (2 z^2 + 1))
// (Hall 1988). Applying the acceleration again to these replicates would move each by 0.1 to 0.2
// se.
TEST(CurveIntervals, SLOW_BcaFromExponentialWeightsCountsTheSkewnessOnce) {
  std::vector<double> times(200);
  std::iota(times.begin(), times.end(), 1);
  const Result result = boot(support::to_table({{"time", times}}), "Surv(time) ~ 1",
                             {.fit = {.curves = {.times = {20}}},
                              .run = {.replicates = 100'000},
                              .scheme = Scheme::kBayes,
                              .intervals = {IntervalMethod::kBca}});
  const double error = std::sqrt(0.9 * 0.1 / 200);
  const double a = (1 - 2 * 0.9) / (6 * 200 * error);
  const Interval& bca = result.intervals[0];
  for (const auto& [z, end, mc_error] :
       {std::tuple(-1.96, bca.lower, bca.lower_mc_error), {1.96, bca.upper, bca.upper_mc_error}}) {
    const double next_order = 4 * a * a * std::pow(1.96, 3) * error;
    EXPECT_NEAR(end, 0.9 + error * (z + a * (2 * z * z + 1)), 3 * mc_error + next_order);
  }
}

TEST(CurveIntervals, ASmallTableTakesMorePassesToTheSameResult) {
  std::int64_t work = 0;
  const auto count_work = [&](std::int64_t, std::int64_t total) { return (work = total) > 0; };
  const BootOptions options{.fit = {.curves = {.at = {"group=placebo", "group=6-MP"},
                                               .times = {5, 10, 15},
                                               .quantiles = {0.2},
                                               .difference = true}},
                            .run = {.replicates = 100, .on_progress = count_work},
                            .intervals = kAll,
                            .band = true};
  const Table table = support::read_data("leukaemia");
  const std::string whole = render(boot(table, support::kByGroup, options), Format::kCsv);
  EXPECT_EQ(work, 100);
  EXPECT_EQ(render(detail::boot_within(detail::checked_design(table, support::kByGroup, options.fit,
                                                              {.band = options.band}),
                                       options, 4 * 100 * 16),
                   Format::kCsv),
            whole);
  EXPECT_EQ(work, 6 * 100) << "21 targets, 4 at a time";
}

// At x1 = 0 the true curve is exp(-t). The times lie closer together than the failures.
TEST(Band, SLOW_CoversTheWholeCurveAboutAsOftenAsItShouldWherePointwiseIntervalsDoNot) {
  constexpr int kSets = 300;
  std::vector<double> times;
  for (int k = 0; k <= 130; ++k) times.push_back(0.2 + 0.01 * k);
  std::map<std::string, double> coverage;
  for (int set = 0; set < kSets; ++set) {
    const Result result =
        boot(support::to_table(support::simulate(150, 1, set)), support::plain_formula(1),
             {.fit = {.level = 0.9, .curves = {.at = {"x1=0"}, .times = times}},
              .run = {.replicates = 199, .threads = 1},
              .intervals = {IntervalMethod::kWald},
              .band = true});
    for (const char* method : {"wald", "band"}) {
      coverage[method] += std::all_of(result.intervals.begin(), result.intervals.end(),
                                      [&](const Interval& row) {
                                        return row.kind != "survival" || row.method != method ||
                                               (row.lower <= std::exp(-row.time) &&
                                                std::exp(-row.time) <= row.upper);
                                      })
                              ? 1.0 / kSets
                              : 0;
    }
  }
  EXPECT_NEAR(coverage["band"], 0.9, 3 * std::sqrt(0.9 * 0.1 / kSets));
  EXPECT_LT(coverage["wald"], 0.8);
}

// Each outer history, written out as a table and given to boot() with another seed, must have the
// same bootstrap distribution.
void expect_inner_to_be_a_bootstrap(Scheme scheme, const std::string& extra) {
  constexpr std::int64_t kInner = 4000;
  const support::Columns columns = support::simulate(60, 1, 3, 0.05);
  const std::string formula = support::plain_formula(1) + extra;
  BootOptions options{.fit = {.curves = {.at = {"x1=0.5"}, .times = {0.5}}},
                      .run = {.replicates = 3},
                      .scheme = scheme};
  std::vector<support::Columns> histories;
  options.run.on_history = [&](std::int64_t, const std::vector<HistoryRow>& rows) {
    support::Columns& history = histories.emplace_back();
    for (const HistoryRow& row : rows) {
      for (int copy = 0; copy < row.count; ++copy) {
        for (const auto& [name, values] : columns) history[name].push_back(values[row.row - 1]);
        history["time"].back() = row.time;
        history["status"].back() = row.status ? 1 : 0;
        history["id"].back() += 1000 * copy;
      }
    }
  };
  Result outer = boot(support::to_table(columns), formula, options);
  const detail::Analysis analysis(
      detail::checked_design(support::to_table(columns), formula, options.fit), options.fit);
  const detail::ResamplingPlan resampling(analysis.fitted, {scheme});
  detail::Run run(options.run, {}, {analysis, scheme, scheme, {}, 1, kInner}, outer);
  const auto summaries = run_inner_bootstraps(
      analysis, {scheme}, resampling.plan(), {0, analysis.derived.size()},
      {{{}, 0, outer.estimates[0].estimate}, {{}, 1, outer.estimates[1].estimate}}, run);
  for (std::size_t replicate = 0; replicate < histories.size(); ++replicate) {
    const Result direct = boot(support::to_table(histories[replicate]), formula,
                               {.fit = options.fit,
                                .run = {.replicates = kInner, .seed = 99, .keep_replicates = true},
                                .scheme = scheme});
    for (int target = 0; target < 2; ++target) {
      const std::vector<double>& values = direct.replicates[target].values;
      const double share =
          1.0 *
          std::count_if(values.begin(), values.end(),
                        [&](double x) { return x < outer.estimates[target].estimate; }) /
          kInner;
      EXPECT_NEAR(summaries[target][replicate].share_below, share,
                  4 * std::sqrt(2 * (share * (1 - share) + 1.0 / kInner) / kInner));
      // The error of a standard deviation, for a kurtosis up to 7.
      EXPECT_NEAR(summaries[target][replicate].std_dev / direct.estimates[target].boot_std_error, 1,
                  4 * std::sqrt(2 * 1.5 / kInner));
    }
  }
}

TEST(InnerBootstrap, IsTheBootstrapOfEachOuterHistory) {
  expect_inner_to_be_a_bootstrap(Scheme::kCase, "");
  expect_inner_to_be_a_bootstrap(Scheme::kCluster, " + cluster(id)");
  expect_inner_to_be_a_bootstrap(Scheme::kConditional, "");
  expect_inner_to_be_a_bootstrap(Scheme::kPermutation, "");
}

TEST(InnerBootstrap, GivesTheScaleOfAQuantilesStudentizedInterval) {
  const Table table = support::read_data("veteran");
  BootOptions options{
      .fit = {.level = 0.9, .curves = {.quantiles = {0.5}, .scale = CurveScale::kPlain}},
      .run = {.replicates = 39, .keep_replicates = true},
      .intervals = {IntervalMethod::kStudentized},
      .inner = 50};
  Result result = boot(table, "Surv(time, status) ~ 1", options);
  const detail::Analysis analysis(
      detail::checked_design(table, "Surv(time, status) ~ 1", options.fit), options.fit);
  const detail::ResamplingPlan resampling(analysis.fitted, {});
  detail::Run run(options.run, {}, {analysis, Scheme::kCase, Scheme::kCase, {}, 1, 50}, result);
  const auto inner = run_inner_bootstraps(analysis, {Scheme::kCase}, resampling.plan(),
                                          {0, analysis.derived.size()}, {{}}, run)[0];
  const Estimate& median = result.estimates[0];
  std::vector<double> pivots(39);
  for (int k = 0; k < 39; ++k)
    pivots[k] = (result.replicates[0].values[k] - median.estimate) / inner[k].std_dev;
  std::sort(pivots.begin(), pivots.end());
  EXPECT_NEAR(result.intervals[0].lower, median.estimate - pivots[37] * median.boot_std_error,
              1e-9);
}

}  // namespace
