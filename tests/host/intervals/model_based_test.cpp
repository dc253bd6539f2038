// The model-based schemes against censboot and Burr's lemma, and Hjort's acceleration.
#include "intervals/acceleration.hpp"
#include "reference/histories.hpp"
#include "replicate/draws/lifetimes.hpp"
#include "schemes/resampling_plan.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using namespace riskset::detail;
using reference::Real;
using support::refused;

class Censboot : public testing::TestWithParam<support::Fixture> {};

TEST_P(Censboot, SLOW_HasTheSameDistribution) {
  constexpr double kOurs = 60000;
  const support::Fixture& fixture = GetParam();
  BootOptions options = fixture.boot_options();
  const auto theirs = static_cast<double>(options.run.replicates);
  options.run = {.replicates = 60000, .keep_replicates = true};
  options.fit.curves = {.at = {fixture["at"]}, .times = {std::stod(fixture["time"])}};
  const Result result = boot(fixture.table(), fixture["formula"], options);
  for (const support::Record& record : fixture.records) {
    const std::vector<double>& values =
        result.replicates[record.at("kind") == "survival" ? 1 : 0].values;
    const auto below = std::count_if(values.begin(), values.end(),
                                     [&](double value) { return value <= record.number("point"); });
    const double share = record.number("share");
    EXPECT_NEAR(below / kOurs, share, 4 * std::sqrt(share * (1 - share) * (1 / kOurs + 1 / theirs)))
        << record.at("kind");
  }
}

INSTANTIATE_TEST_SUITE_P(R, Censboot, testing::ValuesIn(support::read_fixtures("censboot")),
                         support::kByName);

// Burr 1992, Lemma 1: the rows' conditional censoring laws average to the reverse Kaplan-Meier
// curve. The words are an even grid, so the shares are exact to its spacing.
TEST(Conditional, CensoringTimesAverageToTheReverseKaplanMeierCurve) {
  constexpr int kWords = 1 << 14;
  support::Columns columns = support::simulate(60, 1, 5, 0.2);
  const FittedModel fitted(build_design(support::to_table(columns), support::plain_formula(1), {}),
                           {});
  const ResamplingPlan resampling(fitted, {Scheme::kConditional});
  std::map<double, double> mass;
  for (int row = 0; row < 60; ++row) {
    for (int word = 0; word < kWords; ++word)
      mass[draw_lifetime<double>(resampling.plan(), row, kInfinity, (word + 0.5) / kWords * 0x1p32)
               .time] += 1.0 / 60 / kWords;
  }
  ASSERT_GT(mass.size(), 4);
  double uncensored = 1;
  for (const auto& [time, drawn] : mass) {
    double at_risk = 0;
    double censored = 0;
    for (int row = 0; row < 60; ++row) {
      at_risk += columns["time"][row] >= time ? 1 : 0;
      censored += columns["time"][row] == time ? 1 - columns["status"][row] : 0;
    }
    const double expected =
        time == mass.rbegin()->first ? uncensored : uncensored * censored / at_risk;
    EXPECT_NEAR(drawn, expected, 1.0 / kWords) << time;
    uncensored -= expected;
  }
}

// Hjort 1985, 5.9 to 5.11, as they stand.
Real literal_acceleration(const reference::Data& data, const reference::Vector& beta,
                          const reference::Vector& direction) {
  struct Jump {
    Real hazard = 0;
    Real mean = 0;
  };
  const auto risk = [&](const reference::Subject& subject) {
    return std::exp(reference::dot(subject.x, beta) + subject.offset);
  };
  std::map<std::pair<int, double>, Jump> jumps;
  for (const auto& failure : data.subjects) {
    Real total = 0;
    Real sum = 0;
    for (const auto& other : data.subjects) {
      if (other.stratum != failure.stratum || other.stop < failure.stop) continue;
      total += risk(other);
      sum += risk(other) * reference::dot(other.x, direction);
    }
    if (failure.event)
      jumps[{failure.stratum, failure.stop}] = {
          jumps[{failure.stratum, failure.stop}].hazard + 1 / total, sum / total};
  }
  Real second = 0;
  Real third = 0;
  for (const auto& subject : data.subjects) {
    const Real k = reference::dot(subject.x, direction);
    for (const auto& [t, later] : jumps) {
      if (t.first != subject.stratum || t.second > subject.stop) continue;
      const Real square = std::pow(k - later.mean, 2) * risk(subject) * later.hazard;
      second += square;
      third += (k - later.mean) * square;
      for (const auto& [s, earlier] : jumps) {
        if (s.first == t.first && s.second < t.second)
          third -= 3 * (k - earlier.mean) * risk(subject) * earlier.hazard * square;
      }
    }
  }
  return third / (6 * std::pow(second, 1.5));
}

TEST(AccelerationFormula, EqualsTheLiteralDoubleSum) {
  const FitOptions options{.ties = Ties::kBreslow, .contrasts = {"x1 - 2 * x3"}};
  const FittedModel fitted(
      build_design(support::to_table(support::simulate(90, 3, 4, 0.05)),
                   support::plain_formula(3) + " + strata(stratum) + offset(o)", options),
      options);
  const ResamplingPlan resampling(fitted, {});
  DrawnHistories original;
  for (int row = 0; row < 90; ++row)
    original.push_back(
        {row, fitted.data.times().status[row] != 0, 1, fitted.data.times().stop[row]});
  const reference::Data data =
      reference::spell_out(resampling.plan(), fitted.data.times(), original);
  const reference::Fit exact = reference::fit(data);
  for (int target = 0; target < 4; ++target) {
    reference::Vector weights(3);
    for (int term = 0; term < 3; ++term)
      weights[term] = combine(fitted.model, target, [&](int j) { return j == term ? 1.0 : 0.0; });
    EXPECT_NEAR(
        acceleration_from_formula(fitted, target).value,
        literal_acceleration(data, exact.beta, reference::times(exact.inverse.matrix, weights)),
        1e-10);
  }
}

// The means of an independent simulation with x ~ Exp(1), beta = 0.5 and C ~ U(0, 2). They are
// given to three decimals, and are taken to be as precise as ours.
TEST(Acceleration, SLOW_HasTheKnownMeansOverSimulatedData) {
  support::Dice dice(2);
  for (const auto& [rows, sets, source, known] :
       {std::tuple(40, 400, Acceleration::kFormula, -0.039),
        {40, 400, Acceleration::kReplicates, -0.089},
        {400, 100, Acceleration::kFormula, -0.029},
        {400, 60, Acceleration::kReplicates, -0.038}}) {
    double mean = 0;
    double square = 0;
    for (int set = 0; set < sets; ++set) {
      support::Columns columns;
      for (int row = 0; row < rows; ++row) {
        const double x = columns["x"].emplace_back(dice.exponential());
        const double lifetime = dice.exponential() / std::exp(0.5 * x);
        columns["status"].push_back(
            columns["time"].emplace_back(std::min(lifetime, 2 * dice.uniform())) == lifetime ? 1
                                                                                             : 0);
      }
      const BootOptions options{
          .fit = {.ties = Ties::kBreslow, .curves = {.form = CurveForm::kProduct}},
          .run = {.replicates = source == Acceleration::kFormula ? 1 : 999,
                  .seed = 1U + set,
                  .threads = 1},
          .scheme = Scheme::kModel,
          .intervals = {IntervalMethod::kBca},
          .acceleration = source};
      const double found = boot(support::to_table(columns), "Surv(time, status) ~ x", options)
                               .intervals[0]
                               .acceleration;
      mean += found / sets;
      square += found * found / sets;
    }
    EXPECT_NEAR(mean, known, 0.0005 + 3 * std::sqrt(2 * (square - mean * mean) / sets)) << rows;
  }
}

TEST(ModelBased, RefusesWhatItCannotHandle) {
  support::Columns columns = support::simulate(20, 1, 1);
  const auto refuses = [&](const std::string& formula, const BootOptions& options,
                           const std::string& message) {
    return refused([&] { boot(support::to_table(columns), formula, options); }, message);
  };
  const std::string plain = support::plain_formula(1);
  EXPECT_TRUE(refuses("Surv(start, time, status) ~ x1", {.scheme = Scheme::kModel},
                      "the model scheme cannot handle delayed entry"));
  EXPECT_TRUE(refuses(plain + " + cluster(id)", {.acceleration = Acceleration::kFormula},
                      "cannot handle clusters"));
  EXPECT_TRUE(refuses(plain, {.scheme = Scheme::kFixed}, "needs --censor-time"));
  EXPECT_TRUE(refuses(plain, {.censor_time = "limit"}, "is for --scheme fixed"));
  EXPECT_TRUE(refuses(plain, {.scheme = Scheme::kFixed, .censor_time = "start"},
                      "row 1: the censoring time 'start' is 0, but the row fails at"));
  EXPECT_TRUE(refuses(plain, {.inner = 9}, "neither is asked for"));
  EXPECT_TRUE(refuses(plain, {.scheme = Scheme::kBayes, .intervals = {IntervalMethod::kCalibrated}},
                      "no inner bootstrap"));
}

}  // namespace
