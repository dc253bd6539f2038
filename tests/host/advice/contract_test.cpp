// What holds of the advice on any data.
#include "host/advice/recommended.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::holds;
using support::recommended;
using support::surv;

void expect_consistent(const Result& result) {
  for (const Estimate& estimate : result.estimates) {
    SCOPED_TRACE(estimate.term);
    const auto count = std::count_if(
        result.intervals.begin(), result.intervals.end(),
        [&](const Interval& row) { return row.place == estimate.place && row.recommended; });
    EXPECT_EQ(count, estimate.advice.starts_with("No") ? 0 : 1) << estimate.advice;
    if (count == 0) continue;
    const Interval interval = recommended(result, estimate.term);
    EXPECT_EQ(interval.doubt, "");
    EXPECT_LE(interval.lower, interval.upper);
    if (estimate.kind != "coefficient" && estimate.versus == 0) continue;
    // The two are read off the same replicates in ways that differ by one of them.
    const double p = support::recommended_p(result, estimate.term);
    if (std::abs(p - 0.05) < 0.01) continue;
    EXPECT_EQ(p<0.05, interval.lower> 0 || interval.upper < 0) << interval.method << ", " << p;
  }
  for (const Interval& interval : result.intervals)
    EXPECT_TRUE(interval.doubt.empty() || !support::warning(result, interval.doubt).empty())
        << interval.doubt;
}

TEST(Advice, IsConsistentOnAnyDesign) {
  const std::vector<std::string> formulas = {
      surv("x1 + x3"), surv("x3 + cluster(id)"), surv("x1 + x2 + x3 + cluster(stratum)"),
      surv("x3 + strata(stratum) + offset(o)"), "Surv(start, time, status) ~ x1 + x3"};
  for (int seed = 0; seed < 30; ++seed) {
    SCOPED_TRACE(seed);
    const Table table =
        support::to_table(support::simulate(8 + 7 * (seed % 13), 3, seed, seed % 4 == 0 ? 0.4 : 0));
    FitOptions options{.weights = seed % 3 == 0 ? "w" : "",
                       .firth = seed % 7 == 1,
                       .curves = {.at = {"x3=0", "x3=1"},
                                  .times = {0.01, 0.6, 50},
                                  .quantiles = {0.3},
                                  .difference = true}};
    if (seed % 7 == 2) options.baseline = BaselineOptions{Family::kWeibull};
    const std::string& formula = formulas[seed % formulas.size()];
    expect_consistent(fit(table, formula, options));
    expect_consistent(boot(table, formula, {options, {.replicates = 199}}));
  }
}

// The studentized interval of a Weibull median covers too seldom with few events.
TEST(Advice, FewEventsGiveAParametricQuantileTheJackknife) {
  const Table table = support::to_table(support::simulate(40, 2, 4));
  FitOptions options{.curves = {.at = {"x1=0"}, .quantiles = {0.5}}};
  options.baseline = BaselineOptions{Family::kWeibull};
  const Result result = boot(table, surv("x1"), {options, {.replicates = 199}});
  ASSERT_EQ(result.estimates.back().probability, 0.5);
  EXPECT_EQ(recommended(result, result.estimates.back().term).method, "jackknife");
}

// At the level that the P-value leaves, the interval ends at 0.
TEST(Advice, EachBootstrapIntervalHasItsOwnPValue) {
  const Table table = support::to_table(support::simulate(150, 2, 4));
  for (const IntervalMethod method :
       {IntervalMethod::kNormal, IntervalMethod::kPercentile, IntervalMethod::kBasic,
        IntervalMethod::kBc, IntervalMethod::kBca, IntervalMethod::kStudentized,
        IntervalMethod::kCalibrated}) {
    BootOptions options{.run = {.replicates = 399}, .intervals = {method}};
    if (method == IntervalMethod::kCalibrated) options.inner = 199;
    const std::string formula = surv("x1 + offset(0.3*x1)");
    const Result result = boot(table, formula, options);
    ASSERT_EQ(result.intervals.size(), 1U);
    ASSERT_EQ(result.tests.size(), 1U);
    options.fit.level = 1 - result.tests[0].p_value;
    const Interval touching = boot(table, formula, options).intervals.at(0);
    EXPECT_LT(std::min(std::abs(touching.lower), std::abs(touching.upper)),
              0.08 * result.estimates[0].std_error)
        << touching.method << " at " << options.fit.level;
  }
}

TEST(Advice, OnlyWhatIsAskedForIsMadeAndItMustHold) {
  const Result result = boot(support::read_case("one_subject"), surv("rare"),
                             {.run = {.replicates = 399}, .intervals = {IntervalMethod::kBca}});
  ASSERT_EQ(result.intervals.size(), 1U);
  EXPECT_FALSE(result.intervals[0].recommended);
  EXPECT_TRUE(result.tests.empty());
  EXPECT_TRUE(holds(result.estimates[0].advice, "leave out --interval"));
}

TEST(Advice, AddedRowsFollowAllTheOthers) {
  const Result result = boot(support::read_data("ovarian"), "Surv(futime, fustat) ~ age + rx",
                             {.run = {.replicates = 99}});
  std::string order;
  for (const Interval& interval : result.intervals)
    order += interval.term + "/" + interval.method + " ";
  EXPECT_EQ(order,
            "age/wald age/percentile age/bca age/studentized rx/wald rx/percentile rx/bca "
            "rx/studentized age/rstar rx/rstar ");
  const std::string csv = render(result, Format::kCsv);
  EXPECT_LT(csv.find("rx,coefficient,studentized"), csv.find("age,coefficient,rstar"));
}

// Half of those with x = 1 fail at once, and the others last.
TEST(Advice, ABadFitGetsAnIntervalThatDoesNotAssumeIt) {
  support::Dice dice(9);
  support::Columns columns;
  for (int row = 0; row < 1500; ++row) {
    const double x = row % 5 == 0 ? 1 : 0;
    columns["x"].push_back(x);
    columns["time"].push_back(dice.exponential() * (x == 0 ? 1 : (row % 2 == 0 ? 1e-3 : 5)));
  }
  const Table table = support::to_table(columns);
  const Result result = fit(table, "Surv(time) ~ x");
  EXPECT_EQ(support::row_of(result.intervals, "x", "wald").doubt, "model_errors_doubtful");
  EXPECT_EQ(recommended(result, "x").method, "robust");
  EXPECT_TRUE(holds(result.estimates[0].advice, "may not fit"));
  const BootOptions from_model{.run = {.replicates = 199}, .scheme = Scheme::kModel};
  EXPECT_EQ(support::row_of(boot(table, "Surv(time) ~ x", from_model).intervals, "x", "bca").doubt,
            "model_errors_doubtful");
}

TEST(Advice, TheTextIsASummaryUnlessAskedForDetails) {
  const Result result =
      boot(support::read_data("veteran"), surv("trt + karno + strata(prior) + cluster(age)"),
           {.fit = {.curves = {.at = {"trt=1,prior=0", "trt=2,prior=0"}}},
            .run = {.replicates = 39},
            .band = true});
  const std::string text = render(result, Format::kText);
  const std::string details = render(result, Format::kDetails);
  EXPECT_LT(std::count(text.begin(), text.end(), '\n'), 50);
  EXPECT_GT(std::count(details.begin(), details.end(), '\n'), 1000);
  for (const std::string& page : {text, details, report(result, "")}) {
    for (const char* part :
         {"2 strata, 40 clusters", "~ trt + karno + strata(prior) + cluster(age)", "hazard ratio",
          "The jackknife with t quantiles, since"})
      EXPECT_TRUE(holds(page, part));
  }
}

}  // namespace
