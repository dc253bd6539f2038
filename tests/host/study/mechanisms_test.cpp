// The data sets of a study follow the laws that its design names.
#include <gtest/gtest.h>

#include <numeric>

#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/studies.hpp"

namespace {

using namespace riskset;
using support::column_of;

support::DataSets drawn_from(const std::string& design, int rows, int count = 1) {
  support::DataSets sets;
  support::study_of("n = " + std::to_string(rows) + "\n" + design + support::kWaldOnly,
                    sets.collected({.data_sets = count}));
  return sets;
}

// Kolmogorov's test at the level 1e-4: each is a probability of being exceeded.
testing::AssertionResult are_uniform(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  const auto count = static_cast<double>(values.size());
  double distance = 0;
  for (std::size_t k = 0; k < values.size(); ++k)
    distance = std::max(distance, std::abs(values[k] - (static_cast<double>(k) + 0.5) / count));
  if (distance < 2.23 / std::sqrt(count)) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "the distance is " << distance << " among " << count;
}

using Survival = std::function<double(double time, double x)>;

testing::AssertionResult follows(const SimulatedData& data, const std::string& name,
                                 const Survival& survival) {
  std::vector<double> values = column_of(data, name);
  for (std::size_t row = 0; row < values.size(); ++row)
    values[row] = survival(values[row], column_of(data, "x")[row]);
  return are_uniform(values);
}

const std::string kBinary = "covariate = {name = 'x', values = [0, 1], coefficient = 0.8}\n";

TEST(Mechanism, LifetimesFollowEachLawAndRisk) {
  const auto hazards = [](double (*baseline)(double)) -> Survival {
    return [=](double t, double x) { return std::pow(baseline(t), std::exp(0.8 * x)); };
  };
  const std::vector<std::pair<std::string, Survival>> laws = {
      {"rate = 3", hazards([](double t) { return std::exp(-3 * t); })},
      {"law = 'weibull', rate = 2, shape = 1.5",
       hazards([](double t) { return std::exp(-2 * t * std::sqrt(t)); })},
      {"law = 'gompertz', slope = 2",
       hazards([](double t) { return std::exp((1 - std::exp(2 * t)) / 2); })},
      {"law = 'lognormal', meanlog = 1, sdlog = 2",
       hazards([](double t) { return std::erfc((std::log(t) - 1) / std::sqrt(8)) / 2; })},
      {"law = 'piecewise', cuts = 0.5, rates = [1, 4]",
       hazards([](double t) { return std::exp(t < 0.5 ? -t : 1.5 - 4 * t); })},
      {"law = 'mixture', parts = [{share = 0.7, law = 'exponential'}, {share = 0.3, law = "
       "'exponential', rate = 0.1}]",
       hazards([](double t) { return 0.7 * std::exp(-t) + 0.3 * std::exp(-0.1 * t); })},
      {"law = 'mixture', risk_within_parts = true, parts = [{share = 0.5, law = 'exponential'}, "
       "{share = 0.5, law = 'exponential', rate = 0.1}]",
       [](double t, double x) {
         return (std::exp(-t * std::exp(0.8 * x)) + std::exp(-0.1 * t * std::exp(0.8 * x))) / 2;
       }},
      {"risk = 'linear'", [](double t, double x) { return std::exp(-(1 + 0.8 * x) * t); }},
      {"risk = 'power:-0.5'",
       [](double t, double x) { return std::exp(-t / std::pow(1 - 0.4 * x, 2)); }},
  };
  for (const auto& [law, survival] : laws) {
    std::string design = kBinary;
    design.append("lifetime = {").append(law).append("}");
    EXPECT_TRUE(follows(drawn_from(design, 4000)[0], "time", survival)) << law;
  }
}

// With the same seed, the cumulative hazard at each lifetime is the same exponential number.
TEST(Mechanism, RisksThatChangeWithTimeAreIntegratedExactly) {
  const std::string start = "covariate = {name = 'x', values = [0, 1]";
  const SimulatedData plain = drawn_from(start + "}", 200)[0];
  const SimulatedData by_time = drawn_from(start + ", time_coefficient = 0.5}", 200)[0];
  const SimulatedData by_log =
      drawn_from(start + ", time_coefficient = -0.4, log_time = true}", 200)[0];
  for (int row = 100; row < 200; ++row) {
    const double cumhaz = column_of(plain, "time")[row];
    EXPECT_NEAR(2 * std::expm1(0.5 * column_of(by_time, "time")[row]), cumhaz, 1e-8);
    EXPECT_NEAR(std::pow(column_of(by_log, "time")[row], 0.6) / 0.6, cumhaz, 1e-8);
  }
}

TEST(Mechanism, CensoringTimesFollowEachLaw) {
  const auto censored_by = [](const std::string& law, const std::string& more = "") {
    return drawn_from(
        "covariate = {name = 'x', values = [0, 1]" + more + "}\ncensoring = {" + law + "}",
        4000)[0];
  };
  EXPECT_TRUE(follows(censored_by("law = 'uniform', to = 4"), "censor_time",
                      [](double t, double) { return t / 4; }));
  EXPECT_TRUE(follows(censored_by("law = 'staggered', accrual = 2, follow_up = 5"), "censor_time",
                      [](double t, double) { return (t - 5) / 2; }));
  EXPECT_TRUE(follows(censored_by("law = 'exponential', rate = 0.5", ", censoring_coefficient = 1"),
                      "censor_time",
                      [](double t, double x) { return std::exp(-0.5 * t * std::exp(x)); }));
  const SimulatedData half = censored_by("law = 'fixed', time = 1, share = 0.5");
  for (int row = 0; row < 4000; ++row) {
    const bool cut_off = row < 2000 && column_of(half, "time")[row] == 1;
    ASSERT_EQ(column_of(half, "status")[row], cut_off ? 0 : 1);
    ASSERT_TRUE(row >= 2000 || column_of(half, "time")[row] <= 1);
  }
}

TEST(Mechanism, CovariatesFollowTheirRules) {
  const support::DataSets sets = drawn_from(
      "covariate = [{name = 'x', law = 'normal', mean = 1, sd = 2}, {name = 'u', law = 'uniform', "
      "from = -1},"
      "{name = 'e', law = 'exponential', rate = 2}, {name = 'b', law = 'bernoulli', probability = "
      "0.2},"
      "{name = 'blocks', values = [3, 5], shares = [0.75, 0.25]}, {name = 'turns', values = [0, 1, "
      "4], alternate = true}]",
      2000, 2);
  const SimulatedData& data = sets[0];
  EXPECT_TRUE(
      follows(data, "x", [](double x, double) { return std::erfc((x - 1) / std::sqrt(8)) / 2; }));
  EXPECT_TRUE(follows(data, "u", [](double u, double) { return (u + 1) / 2; }));
  EXPECT_TRUE(follows(data, "e", [](double e, double) { return std::exp(-2 * e); }));
  const std::vector<double>& b = column_of(data, "b");
  EXPECT_NEAR(std::accumulate(b.begin(), b.end(), 0.0), 400, 4 * std::sqrt(2000 * 0.16));
  EXPECT_EQ(column_of(data, "blocks")[1499], 3);
  EXPECT_EQ(column_of(data, "blocks")[1500], 5);
  EXPECT_EQ(column_of(data, "turns")[5], 4);
  EXPECT_NE(column_of(sets[1], "x"), column_of(data, "x"));
}

// Burr 1992, section 3.1. The exponential law forgets how long a row has already waited.
TEST(Mechanism, APatternKeepsTheCovariatesAndTheCensoringThatWasSeen) {
  const support::DataSets sets = drawn_from(
      "covariate = {name = 'x', law = 'uniform'}\ncensoring = {law = 'exponential'}\n"
      "pattern = {first_row = {x = 1.5, time = 2}}",
      30, 1000);
  std::vector<double> beyond;
  for (const SimulatedData& data : sets) {
    ASSERT_EQ(column_of(data, "x"), column_of(sets[0], "x"));
    beyond.push_back(std::exp(2 - column_of(data, "censor_time")[0]));
  }
  EXPECT_EQ(column_of(sets[0], "x")[0], 1.5);
  EXPECT_TRUE(are_uniform(beyond));
  int kept = 0;
  for (int row = 0; row < 30; ++row)
    kept +=
        column_of(sets[0], "censor_time")[row] == column_of(sets[999], "censor_time")[row] ? 1 : 0;
  EXPECT_NEAR(kept, 14.5, 4 * std::sqrt(29 * 0.25));
}

TEST(Mechanism, AScenarioDoesNotDependOnTheOthers) {
  support::DataSets both;
  support::study_of("n = [10, 20]\n" + kBinary + support::kWaldOnly,
                    both.collected({.data_sets = 1}));
  EXPECT_EQ(both[1].columns, drawn_from(kBinary, 20)[0].columns);
  EXPECT_NE(both[1].seed, both[0].seed);
}

TEST(Mechanism, TheTruthOfEachKindOfTargetIsItsClosedForm) {
  const Study found = support::study_of(
      "n = 50\ndata_sets = 1\nlifetime = {law = 'weibull', rate = 2, shape = 2}\n" + kBinary +
      "fit = {baseline = 'weibull', contrasts = '3*x', at = ['x=0', 'x=1'], times = 0.5, quantiles "
      "= 0.25, difference = true}" +
      support::kWaldOnly);
  const double risk = std::exp(0.8);
  const std::map<std::string, double> truths = {
      {"x", 0.8},
      {"3*x", 2.4},
      {"log(rate)", std::log(2)},
      {"log(shape)", std::log(2)},
      {"survival(0.5 | 1)", std::exp(-0.5)},
      {"cumhaz(0.5 | 2)", 0.5 * risk},
      {"quantile(0.25 | 2)", std::sqrt(std::log(4 / 3.) / 2 / risk)},
      {"survival(0.5 | 2 - 1)", std::exp(-0.5 * risk) - std::exp(-0.5)}};
  for (const auto& [term, truth] : truths)
    EXPECT_NEAR(support::row_of(found.intervals, term, "fit/wald").truth, truth, 1e-12) << term;
}

TEST(Mechanism, OfATableKeepsItsRowsItsCensoringAndItsUnitOfTime) {
  const Table table = Table::parse(
      "time,status,x\n5,1,0\n10,0,1\n10,1,0\n10,1,1\n15,1,NA\n20,0,0\n25,1,1\n40,1,0\n", "t");
  support::DataSets sets;
  study(table, "Surv(time, status) ~ x",
        {.study = sets.collected({.data_sets = 300}), .methods = {"fit"}});
  const std::vector<double> limits = {40, 10, 40, 40, 20, 40, 40};
  for (const SimulatedData& data : sets) {
    ASSERT_EQ(column_of(data, "row"), std::vector<double>({1, 2, 3, 4, 6, 7, 8}));
    for (int row = 0; row < 7; ++row) {
      const double time = column_of(data, "time")[row];
      ASSERT_TRUE(time <= limits[row] && std::abs(std::remainder(time, 5)) < 1e-12) << time;
      ASSERT_TRUE(column_of(data, "status")[row] == 1 || time == limits[row] ||
                  (row == 0 && time == 10) || (row < 4 && time == 20))
          << row << " is censored at " << time;
    }
  }
}

// The mean of the Wald interval's ends is the mean estimate, whose bias is small beside its error.
TEST(Mechanism, SLOW_OfATableHasTheFittedModelForItsTruth) {
  const Table table = support::read_data("gbsg");
  const CurveOptions curves{.at = {"hormon=1,nodes=3"}, .times = {1000}};
  const std::vector<std::pair<std::string, FitOptions>> models = {
      {" + strata(meno)", {.curves = curves}},
      {"", {.curves = curves, .risk_power = 1}},
      {"", {.curves = curves, .baseline = BaselineOptions{Family::kLognormal}}},
      {" + strata(meno)", {.baseline = BaselineOptions{Family::kPiecewise, {500, 1000}}}}};
  for (const auto& [strata, options] : models) {
    const std::string formula = "Surv(rfstime, status) ~ hormon + nodes" + strata;
    const Study found = study(
        table, formula, {.fit = options, .study = {.data_sets = 100}, .methods = {"fit/wald"}});
    const Result fitted = fit(table, formula, options);
    ASSERT_EQ(found.intervals.size(), fitted.estimates.size());
    for (std::size_t k = 0; k < fitted.estimates.size(); ++k) {
      const Coverage& row = found.intervals[k];
      const Estimate& estimate = fitted.estimates[k];
      EXPECT_NEAR(row.truth, estimate.estimate, 0.2 * estimate.std_error) << row.term;
      EXPECT_NEAR((row.lower.value + row.upper.value) / 2, row.truth,
                  (0.4 + 0.2) * estimate.std_error)
          << row.term;
    }
  }
}

}  // namespace
