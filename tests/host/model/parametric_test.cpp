// Parametric fits where the answer is a closed form or a limit, and what they refuse.
#include "reference/parametric.hpp"

#include <numeric>

#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::refused;
using support::warning;

FitOptions with_baseline(const BaselineOptions& baseline) { return {.baseline = baseline}; }

constexpr const char* kNoTerms = "Surv(time, status) ~ 1";

// Hjort 1992, Example 2.1, on the log scale.
TEST(Exponential, HasTheEstimateAndBothVariancesOfHjortsExample) {
  const support::Columns columns = support::simulate(50, 1, 9);
  const std::vector<double>& time = columns.at("time");
  const std::vector<double>& status = columns.at("status");
  const double events = std::reduce(status.begin(), status.end());
  const double rate = events / std::reduce(time.begin(), time.end());
  double k = 0;
  for (int row = 0; row < 50; ++row) k += std::pow(status[row] / rate - time[row], 2) / 50;
  const double j = events / 50 / (rate * rate);
  const Result result =
      fit(support::to_table(columns), kNoTerms, with_baseline({}), {.influence = true});
  ASSERT_EQ(result.estimates.size(), 1);
  const Estimate& estimate = result.estimates[0];
  EXPECT_EQ(estimate.kind, "baseline");
  EXPECT_NEAR(std::exp(estimate.estimate), rate, 1e-10);
  EXPECT_NEAR(50 * std::pow(rate * estimate.std_error, 2), 1 / j, 1e-7);
  EXPECT_NEAR(50 * std::pow(rate * estimate.robust_std_error, 2), k / (j * j), 1e-10);
  const Influence influence = result.influence.value_or(Influence());
  for (int row = 0; row < 50; ++row)
    EXPECT_NEAR(influence.raw.at(row), (status[row] - rate * time[row]) / events, 1e-12);
}

// Section 5B, with a rate of 1, censoring at the rate g, and a share epsilon outliving the window.
TEST(TimeWeights, SLOW_GiveTheThreeVariancesOfHjortsExample) {
  constexpr double kG = 0.5;
  constexpr double kEpsilon = 0.25;
  constexpr int kRows = 1000;
  constexpr int kDataSets = 400;
  const double end = -std::log(kEpsilon);
  const std::array variances = {
      (1 + kG) / (1 - std::pow(kEpsilon, 1 + kG)),
      (1 - std::pow(kEpsilon, 1 - kG)) / ((1 - kG) * std::pow(1 - kEpsilon, 2)),
      (std::pow(kEpsilon, -1 - kG) - 1) / ((1 + kG) * end * end)};
  support::Dice dice(1);
  std::array<std::array<double, 3>, 3> means{};  // by weight: the model's, the sandwich, the true
  for (int set = 0; set < kDataSets; ++set) {
    support::Columns columns;
    for (int row = 0; row < kRows; ++row) {
      const double lifetime = dice.exponential();
      columns["time"].push_back(std::min(lifetime, dice.exponential() / kG));
      columns["status"].push_back(columns["time"].back() == lifetime ? 1 : 0);
    }
    const Table table = support::to_table(columns);
    for (std::size_t k = 0; k < 3; ++k) {
      const Estimate found =
          fit(table, kNoTerms,
              with_baseline({.time_weight = static_cast<TimeWeight>(k), .to = end}))
              .estimates[0];
      const std::array errors = {found.std_error, found.robust_std_error, found.estimate};
      for (std::size_t kind = 0; kind < 3; ++kind)
        means.at(k).at(kind) += kRows * std::pow(errors.at(kind), 2) / kDataSets;
    }
  }
  for (std::size_t k = 0; k < 3; ++k) {
    // One estimated variance errs by up to 10%, and is biased by order 1 / (those left at the end).
    EXPECT_NEAR(means.at(k)[0] / variances.at(k), 1, 4 * 0.1 / std::sqrt(kDataSets) + 0.008) << k;
    EXPECT_NEAR(means.at(k)[1] / variances.at(k), 1, 4 * 0.1 / std::sqrt(kDataSets) + 0.008) << k;
    EXPECT_NEAR(means.at(k)[2] / variances.at(k), 1, 4 * std::sqrt(2.0 / kDataSets)) << k;
  }
}

class WeightedWeibull : public testing::Test {
 protected:
  // `weighted(theta, subject)` is the subject's weighted log-likelihood.
  template <class Weighted>
  void expect_maximum(const std::vector<Estimate>& found, Weighted weighted) const {
    std::vector<reference::Unit> units;
    for (const reference::Subject& subject : subjects) {
      units.push_back({[weighted, subject](const reference::Vector& theta) {
        return weighted(theta, subject);
      }});
    }
    const reference::Estimate expected = reference::estimate(units, {0.5, 0, 0});
    for (std::size_t k = 0; k < 3; ++k) {
      EXPECT_NEAR(found[k].estimate, expected.theta[k], 1e-6);
      EXPECT_NEAR(found[k].robust_std_error, std::sqrt(expected.robust[k][k]), 1e-6);
    }
  }

  void use_rows(bool late) {
    subjects.clear();
    for (int row = 0; row < 40; ++row) {
      subjects.push_back({.x = {columns["x1"][row]},
                          .start = late ? columns["start"][row] : 0,
                          .stop = columns["time"][row],
                          .event = columns["status"][row] == 1});
    }
    formula = late ? "Surv(start, time, status) ~ x1" : "Surv(time, status) ~ x1";
  }

  support::Columns columns = support::simulate(40, 1, 3, 0.05);
  std::vector<reference::Subject> subjects;
  std::string formula;
  const reference::ParametricModel model{{Family::kWeibull}};
};

TEST_F(WeightedWeibull, MaximisesTheLikelihoodSummedOverEachStepOfTheWeight) {
  for (const bool late : {false, true}) {
    use_rows(late);
    std::set<double> ends;
    for (const reference::Subject& subject : subjects) ends.insert({subject.start, subject.stop});
    for (const TimeWeight kind : {TimeWeight::kCensoring, TimeWeight::kAtRisk}) {
      std::map<double, double> weights;
      double uncensored = 1;
      for (const double time : ends) {
        double at_risk = 0;
        double censored = 0;
        for (const reference::Subject& subject : subjects) {
          at_risk += subject.start < time && subject.stop >= time ? 1 : 0;
          censored += subject.stop == time && !subject.event ? 1 : 0;
        }
        weights[time] = kind == TimeWeight::kCensoring ? 1 / uncensored : 40 / at_risk;
        if (at_risk > 0) uncensored *= 1 - censored / at_risk;
      }
      const Result result = fit(support::to_table(columns), formula,
                                with_baseline({.family = Family::kWeibull, .time_weight = kind}));
      expect_maximum(result.estimates,
                     [&](const reference::Vector& theta, const reference::Subject& whole) {
                       reference::Real sum = 0;
                       reference::Subject step = whole;
                       for (auto end = weights.upper_bound(whole.start); step.start < whole.stop;
                            step.start = end++->first) {
                         step.stop = end->first;
                         step.event = whole.event && step.stop == whole.stop;
                         sum += end->second * model.log_likelihood(theta, step);
                       }
                       return sum;
                     });
    }
  }
}

// The kernel is a quadratic, so its integral against a Weibull hazard is a sum of three powers.
TEST_F(WeightedWeibull, MaximisesTheKernelWeightedLikelihoodAtEachTime) {
  constexpr double kReach = 0.6;
  for (const bool late : {false, true}) {
    use_rows(late);
    const Result result = fit(support::to_table(columns), formula, with_baseline(model.baseline),
                              {.local_times = {0.3, 0.8}, .bandwidth = kReach});
    for (const std::ptrdiff_t first : {3, 7}) {
      const std::vector<Estimate> local(result.estimates.begin() + first,
                                        result.estimates.begin() + first + 4);
      const double s = local[0].time;
      expect_maximum(local, [&](const reference::Vector& theta, const reference::Subject& subject) {
        const reference::Real shape = std::exp(theta[2]);
        const auto up_to = [&](double time) {
          const reference::Real t = std::clamp(time, s - kReach, s + kReach);
          return model.cumulative_hazard(theta, subject, t) *
                 (1 - (s * s - 2 * s * t * shape / (shape + 1) + t * t * shape / (shape + 2)) /
                          (kReach * kReach));
        };
        const double kernel =
            subject.event ? std::max(0.0, 1 - std::pow((subject.stop - s) / kReach, 2)) : 0;
        return kernel * model.log_hazard(theta, subject, subject.stop) - up_to(subject.stop) +
               up_to(subject.start);
      });
      EXPECT_NEAR(local[3].estimate,
                  model.log_hazard({0, local[1].estimate, local[2].estimate}, {.x = {0}}, s),
                  1e-10);
    }
  }
}

const support::Columns kFive = {
    {"time", {1, 2, 4, 7, 12}}, {"status", {1, 1, 0, 1, 0}}, {"x", {0, 0, 1, 0, 1}}};

// Section 5C: the events in the window over the time at risk in it.
TEST(LocalFit, OfAConstantHazardIsTheRateInItsWindow) {
  const Result result =
      fit(support::to_table(kFive), kNoTerms, with_baseline({}),
          {.local_times = {1, 6, 10, 50}, .bandwidth = 2, .kernel = Kernel::kUniform});
  EXPECT_EQ(result.estimates[1].term, "log(rate) @ 1");
  EXPECT_NEAR(result.estimates[1].estimate, std::log(2.0 / 12), 1e-9);
  EXPECT_NEAR(result.estimates[1].std_error, std::sqrt(0.5), 1e-7);
  EXPECT_NEAR(result.estimates[3].estimate, std::log(1.0 / 7), 1e-9);
  EXPECT_TRUE(std::isnan(result.estimates[5].estimate) && std::isnan(result.estimates[7].estimate));
  EXPECT_NE(warning(result, "local_fit_undefined"), "");
}

// Under a prior flat in its log, the rate is Gamma(3, 26): digamma(3) and trigamma(3) give its
// log's moments.
TEST(Posterior, OfAConstantHazardIsAGamma) {
  constexpr int kSeeds = 40;
  const double mean = 0.9227843350984671 - std::log(26);
  double squares = 0;
  double deviation = 0;
  for (std::uint64_t seed = 0; seed < kSeeds; ++seed) {
    const Estimate found = fit(support::to_table(kFive), kNoTerms, with_baseline({}),
                               {.posterior = true, .draws = 2000, .seed = seed})
                               .estimates[0];
    squares += std::pow((found.posterior_mean - mean) / found.posterior_mc_error, 2) / kSeeds;
    deviation += found.posterior_sd / kSeeds;
  }
  EXPECT_NEAR(squares, 1, 3.5 * std::sqrt(2.0 / kSeeds));
  EXPECT_NEAR(deviation, std::sqrt(0.3949340668482264),
              4 * 0.63 * std::sqrt(2.0 / (2000 * kSeeds)));
}

TEST(Posterior, OfTwoParametersIsThatOfAGrid) {
  const support::Columns columns = support::simulate(15, 1, 2);
  for (const Family family : {Family::kWeibull, Family::kLognormal, Family::kGompertz}) {
    const Result result =
        fit(support::to_table(columns), kNoTerms, with_baseline({family}), {.posterior = true});
    const reference::ParametricModel model{{family}};
    std::array<reference::Real, 3> sums{};
    for (int point = 0; point < 61 * 61; ++point) {
      const auto coordinate = [&](int k, int step) {
        return result.estimates[k].estimate + (step - 30) * 0.3 * result.estimates[k].std_error;
      };
      const reference::Vector theta = {coordinate(0, point / 61), coordinate(1, point % 61)};
      reference::Real height = 0;
      for (int row = 0; row < 15; ++row)
        height += model.log_likelihood(
            theta, {.stop = columns.at("time")[row], .event = columns.at("status")[row] == 1});
      if (!std::isfinite(height)) continue;
      sums = {sums[0] + std::exp(height) * theta[0], sums[1] + std::exp(height) * theta[1],
              sums[2] + std::exp(height)};
    }
    for (int k = 0; k < 2; ++k)
      EXPECT_NEAR(result.estimates[k].posterior_mean, sums.at(k) / sums[2],
                  4 * result.estimates[k].posterior_mc_error);
  }
}

TEST(Parametric, TakesLimitsWhereThereAreNoEvents) {
  const Table table = support::to_table(kFive);
  constexpr double kEndless = std::numeric_limits<double>::infinity();
  const Result spared = fit(table, "Surv(time, status) ~ x",
                            {.curves = {.at = {"x=0", "x=1"}, .times = {3}, .quantiles = {0.5}},
                             .baseline = BaselineOptions()});
  const std::vector<double> expected = {
      -kEndless, std::log(0.3), std::exp(-0.9), 0.9, std::log(2) / 0.3, 1, 0, kEndless};
  for (std::size_t k = 0; k < expected.size(); ++k)
    EXPECT_TRUE(support::agree(spared.estimates[k].estimate, expected[k], 1e-6)) << k;
  EXPECT_NE(warning(spared, "monotone_likelihood"), "");
  const Result gap =
      fit(table, kNoTerms,
          {.curves = {.times = {4, 6}}, .baseline = BaselineOptions{Family::kPiecewise, {2, 5}}});
  EXPECT_EQ(gap.estimates[1].term, "log(rate):(2,5]");
  EXPECT_EQ(gap.estimates[1].estimate, -kEndless);
  EXPECT_NEAR(gap.estimates[3].estimate, std::exp(-4.0 / 9), 1e-6);
  EXPECT_NEAR(gap.estimates[4].estimate, std::exp(-5.0 / 9), 1e-6);
  EXPECT_NE(warning(fit(table, "Surv(time, status) ~ x", with_baseline({}), {.posterior = true}),
                    "no_posterior"),
            "");
}

TEST(Parametric, FindsTheCovariateAliasedAndNotTheBaseline) {
  const Result result =
      fit(support::read_data("veteran"), "Surv(time, status) ~ trt + I(3 - trt) + I(karno * 0)",
          with_baseline({Family::kWeibull}));
  EXPECT_TRUE(std::isnan(result.estimates[1].estimate) && std::isnan(result.estimates[2].estimate));
  EXPECT_TRUE(result.model.converged);
  EXPECT_EQ(result.covariance.value_or(Covariance()).terms,
            std::vector<std::string>({"trt", "log(rate)", "log(shape)"}));
}

// A change of the unit of time changes no coefficient, and no survival at the same moment.
TEST(Parametric, DoesNotDependOnTheUnitOfTime) {
  for (int seed = 0; seed < 40; ++seed) {
    const Table table = support::to_table(support::simulate(20 + seed, 2, seed));
    const double unit = std::pow(10, seed % 2 == 0 ? seed / 3 : -seed / 8);
    const BaselineOptions baseline{static_cast<Family>(seed % 4)};
    const Result plain =
        fit(table, support::plain_formula(2), {.curves = {.times = {0.5}}, .baseline = baseline});
    const Result scaled = fit(table, "Surv(time * " + std::to_string(unit) + ", status) ~ x1 + x2",
                              {.curves = {.times = {0.5 * unit}}, .baseline = baseline});
    ASSERT_TRUE(plain.model.converged) << seed;
    for (const std::size_t k : {std::size_t{0}, plain.estimates.size() - 2}) {
      EXPECT_NEAR(scaled.estimates[k].estimate, plain.estimates[k].estimate, 1e-8) << seed;
      EXPECT_NEAR(scaled.estimates[k].robust_std_error, plain.estimates[k].robust_std_error, 1e-7)
          << seed;
    }
  }
}

TEST(Parametric, RefusesWhatItCannotFitOrResample) {
  const Table table = support::read_data("awkward");
  const auto refuses = [&](const std::string& left, const BootOptions& options,
                           const std::string& part) {
    return refused([&] { boot(table, "Surv(" + left + ", status) ~ karno", options); }, part);
  };
  const FitOptions weibull = with_baseline({Family::kWeibull});
  EXPECT_TRUE(refuses("from_zero", {weibull}, "data row 1 fails at time 0"));
  EXPECT_TRUE(refuses("time - 9", {with_baseline({})}, "has the time -"));
  EXPECT_TRUE(refuses("time", {with_baseline({Family::kPiecewise})}, "needs cut points"));
  EXPECT_TRUE(refuses("time", {with_baseline({Family::kPiecewise, {9, 5}})}, "cut point 5"));
  EXPECT_TRUE(refuses("time", {with_baseline({Family::kPiecewise, {5000}})},
                      "nobody is at risk in (5000,Inf]"));
  EXPECT_TRUE(refuses("time", {with_baseline({.from = 5000})}, "no event within --window"));
  EXPECT_TRUE(refuses("time", {with_baseline({.time_weight = TimeWeight::kAtRisk})},
                      "--time-weight is for fit"));
  EXPECT_TRUE(
      refuses("time", {.fit = weibull, .scheme = Scheme::kPermutation}, "--scheme parametric can"));
  EXPECT_TRUE(
      refuses("time * 0 + 0.5, time",
              {.fit = weibull, .scheme = Scheme::kParametric, .covariates = Covariates::kResampled},
              "delayed entry"));
  EXPECT_TRUE(refuses("time", {.scheme = Scheme::kParametric}, "needs --baseline"));
  EXPECT_TRUE(refuses(
      "time", {.fit = weibull, .scheme = Scheme::kParametric, .censoring = Censoring::kKnown},
      "needs --censor-time"));
  EXPECT_TRUE(refuses("time", {.fit = weibull, .covariates = Covariates::kResampled},
                      "for --scheme parametric"));
  EXPECT_TRUE(refused([&] { permute(table, kNoTerms, {weibull}); }, "is for the Cox model"));
}

}  // namespace
