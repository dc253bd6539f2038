// Influence values, the sandwich, and the bootstraps of parametric models.
#include <numeric>

#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::row_of;
using support::warning;

constexpr const char* kOneSample = "Surv(time, status) ~ 1";

class Dfbeta : public testing::TestWithParam<support::Fixture> {};

TEST_P(Dfbeta, IsTheInfluenceOfACoxModel) {
  const support::Fixture& fixture = GetParam();
  const Influence found =
      fit(fixture.table(), fixture["formula"], fixture.fit_options(), {.influence = true})
          .influence.value_or(Influence());
  for (const support::Record& record : fixture.records) {
    const auto row = std::find(found.rows.begin(), found.rows.end(), std::stoi(record.at("row"))) -
                     found.rows.begin();
    const auto term =
        std::find(found.terms.begin(), found.terms.end(), record.at("term")) - found.terms.begin();
    EXPECT_NEAR(found.raw.at(row * found.terms.size() + term), record.number("dfbeta"), 1e-9);
  }
}

INSTANTIATE_TEST_SUITE_P(R, Dfbeta, testing::ValuesIn(support::read_fixtures("influence")),
                         support::kByName);

TEST(Influence, IsTheDerivativeInARowsWeightAndIsSphered) {
  support::Columns columns = support::simulate(30, 2, 6);
  const FitOptions options{.weights = "w", .baseline = BaselineOptions{Family::kGompertz}};
  const std::string formula = "Surv(time, status) ~ x1 + I(1e6 * (x1 + x2 / 50))";
  const Result result = fit(support::to_table(columns), formula, options, {.influence = true});
  const Influence found = result.influence.value_or(Influence());
  const auto with_weight = [&](double factor) {
    support::Columns changed = columns;
    changed["w"][7] *= factor;
    return fit(support::to_table(changed), formula, options).estimates;
  };
  const std::vector<Estimate> more = with_weight(1.0001);
  const std::vector<Estimate> less = with_weight(0.9999);
  for (std::size_t a = 0; a < 4; ++a) {
    EXPECT_NEAR(found.raw.at(7 * std::size_t{4} + a),
                (more[a].estimate - less[a].estimate) / 0.0002, 1e-5 * more[a].std_error);
    for (std::size_t b = 0; b < 4; ++b) {
      std::array<double, 3> sums{};
      for (std::size_t row = 0; row < 30; ++row) {
        sums[0] += found.sphered[4 * row + a] / 30;
        sums[1] += found.sphered[4 * row + a] * found.sphered[4 * row + b] / 30;
        sums[2] += found.raw[4 * row + a] * found.raw[4 * row + b];
      }
      EXPECT_NEAR(sums[0], 0, 1e-7);
      EXPECT_NEAR(sums[1], a == b ? 1 : 0, 1e-9);
      EXPECT_NEAR(sums[2] / result.covariance.value_or(Covariance()).robust.at(4 * a + b), 1, 1e-9);
    }
  }
}

// From summary(coxph(Surv(time, status) ~ trt + karno, veteran, robust = TRUE)).
TEST(Ellipsoid, HasTheRobustWaldTestOfCoxph) {
  const Table table = support::read_data("veteran");
  FitExtras extras{.terms = {"trt", "karno"}};
  const Region robust = fit(table, "Surv(time, status) ~ trt + karno", {}, extras).regions.at(1);
  EXPECT_NEAR(robust.statistic, 51.426042, 1e-5);
  extras.point = {robust.boundary.at(9)[0], robust.boundary.at(9)[1]};
  EXPECT_NEAR(fit(table, "Surv(time, status) ~ trt + karno", {}, extras).regions.at(1).p_value,
              0.05, 1e-9);
}

// Weibull lifetimes with the cumulative hazard t^shape, censored at 3 if they get there.
Table weibull_sample(support::Dice& dice, int rows, double shape) {
  support::Columns columns;
  for (int row = 0; row < rows; ++row) {
    const double lifetime = std::pow(dice.exponential(), 1 / shape);
    columns["time"].push_back(std::min(lifetime, 3.0));
    columns["status"].push_back(lifetime < 3 ? 1 : 0);
  }
  return support::to_table(columns);
}

TEST(Sandwich, SLOW_WarnsOfAWrongModelAndSeldomOfARightOne) {
  support::Dice dice(3);
  const auto count_warnings = [&](int rows, double shape, Family family) {
    int warned = 0;
    for (int set = 0; set < 200; ++set) {
      warned += warning(fit(weibull_sample(dice, rows, shape), kOneSample,
                            {.baseline = BaselineOptions{family}}),
                        "model_errors_doubtful")
                        .empty()
                    ? 0
                    : 1;
    }
    return warned;
  };
  for (const int rows : {20, 200})
    EXPECT_LT(count_warnings(rows, 2.5, Family::kWeibull), 6) << rows;
  for (const double shape : {0.4, 2.5})
    EXPECT_GT(count_warnings(200, shape, Family::kExponential), 190) << shape;
}

// Hjort 1992, 4.4 and 4.5. At a shape of 1/2 the least false rate is P(event) / E(time).
TEST(Accuracy,
     SLOW_TheCaseBootstrapAndTheSandwichCoverTheLeastFalseRateAndTheParametricOneDoesNot) {
  constexpr int kDataSets = 800;
  const double root = std::sqrt(3);
  const double least_false =
      std::log(-std::expm1(-root) / (2 * (1 - (1 + root) * std::exp(-root))));
  support::Dice dice(4);
  std::map<std::string, double> covered;
  for (std::uint64_t set = 0; set < kDataSets; ++set) {
    const Table table = weibull_sample(dice, 100, 0.5);
    for (const Scheme scheme : {Scheme::kCase, Scheme::kParametric}) {
      const bool by_case = scheme == Scheme::kCase;
      const Result result = boot(
          table, kOneSample,
          {.fit = {.level = 0.9, .baseline = BaselineOptions()},
           .run = {.replicates = 199, .seed = set, .backend = BackendChoice::kCpu, .threads = 1},
           .scheme = scheme,
           .studentize = by_case ? StandardError::kRobust : StandardError::kModel});
      for (const Interval& interval : result.intervals) {
        const bool covers = interval.lower < least_false && least_false < interval.upper;
        covered[(by_case ? "case " : "parametric ") + interval.method] +=
            covers ? 1.0 / kDataSets : 0;
      }
    }
  }
  const double margin = 3.5 * std::sqrt(0.9 * 0.1 / kDataSets);
  for (const char* method : {"case robust", "case percentile", "case bca", "case studentized"})
    EXPECT_NEAR(covered[method], 0.9, margin) << method;
  for (const char* method :
       {"case wald", "parametric percentile", "parametric bca", "parametric studentized"})
    EXPECT_LT(covered[method], 0.9 - 2 * margin) << method;
}

// Without censoring, the true rate times the total time is Gamma(n), whose skewness is 2 / sqrt(n).
// The score is n less that, and the bootstrap t is exact. The quantiles are qgamma(c(0.05, 0.95),
// 10).
TEST(ParametricBootstrap, GivesTheExactIntervalOfAConstantHazard) {
  const Table table = support::to_table({{"time", {1, 2, 3, 4, 5, 6, 7, 8, 9, 10}}});
  constexpr int kReplicates = 99999;
  const Result result = boot(table, "Surv(time) ~ 1",
                             {.fit = {.level = 0.9,
                                      .curves = {.times = {4}, .quantiles = {0.5}},
                                      .baseline = BaselineOptions()},
                              .run = {.replicates = kReplicates},
                              .scheme = Scheme::kParametric,
                              .band = true});
  const double lower = 5.425406 / 55;
  const double upper = 15.705216 / 55;
  for (const char* method : {"studentized", "bca"}) {
    const auto expect_ends = [&](const std::string& term, double first, double second) {
      const Interval interval = row_of(result.intervals, term, method);
      EXPECT_NEAR(interval.lower, first, 4 * interval.lower_mc_error) << term << ", " << method;
      EXPECT_NEAR(interval.upper, second, 4 * interval.upper_mc_error) << term << ", " << method;
    };
    expect_ends("log(rate)", std::log(lower), std::log(upper));
    expect_ends("survival(4)", std::exp(-4 * upper), std::exp(-4 * lower));
    expect_ends("quantile(0.5)", std::log(2) / upper, std::log(2) / lower);
  }
  const double error = 4 * 2 * std::sqrt(6.0 / kReplicates) /
                       6;  // a gamma's skewness errs twice as much as a normal's
  EXPECT_NEAR(row_of(result.intervals, "log(rate)", "bca").acceleration, -1 / (3 * std::sqrt(10)),
              error);
  EXPECT_NEAR(row_of(result.intervals, "survival(4)", "bca").acceleration, 1 / (3 * std::sqrt(10)),
              error);
  // The band is the symmetric interval: uniroot on pgamma(10 * exp(c(-1, 1) * h), 10) gives h.
  const Interval band = row_of(result.intervals, "survival(4)", "band");
  EXPECT_NEAR(band.lower, std::exp(-4 * 10.0 / 55 * std::exp(0.534243)), 4 * band.lower_mc_error);
}

// The reverse Kaplan-Meier curve is 2/3 after time 2 and 1/3 after 3, and keeps that for ever.
TEST(ParametricBootstrap, CensorsAsItIsTold) {
  constexpr int kReplicates = 20000;
  const Table table = support::to_table(
      {{"time", {1, 2, 3, 4}}, {"status", {1, 0, 0, 1}}, {"limit", {5, 2, 3, 6}}});
  const auto expect_shares = [&](BootOptions options,
                                 const std::map<std::pair<int, double>, double>& law) {
    std::map<std::pair<int, double>, double> shares;
    options.fit.baseline.emplace();
    options.scheme = Scheme::kParametric;
    options.run = {.replicates = kReplicates};
    options.run.on_history = [&](std::int64_t, const std::vector<HistoryRow>& rows) {
      for (const HistoryRow& row : rows) {
        if (!row.status) shares[{row.row, row.time}] += 1.0 / kReplicates;
      }
    };
    boot(table, kOneSample, options);
    EXPECT_EQ(shares.size(), law.size());
    for (const auto& [fate, chance] : law) {
      const double expected = chance * std::exp(-0.2 * fate.second);
      EXPECT_NEAR(shares[fate], expected, 4 * std::sqrt(expected / kReplicates));
    }
  };
  std::map<std::pair<int, double>, double> free;
  for (int row = 1; row <= 4; ++row) free[{row, 2}] = free[{row, 3}] = 1.0 / 3;
  expect_shares({}, free);
  expect_shares({.covariates = Covariates::kResampled}, free);
  expect_shares({.censoring = Censoring::kConditional},
                {{{1, 2}, 1.0 / 3}, {{1, 3}, 1.0 / 3}, {{2, 2}, 1}, {{3, 3}, 1}});
  expect_shares({.censor_time = "limit", .covariates = Covariates::kResampled},
                {{{1, 5}, 1}, {{2, 2}, 1}, {{3, 3}, 1}, {{4, 6}, 1}});
}

}  // namespace
