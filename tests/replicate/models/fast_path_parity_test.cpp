// The fast paths against the general likelihood, at sizes and counts that the reference cannot
// reach.
#include "significance/root_tests.hpp"
#include "support/against_general.hpp"
#include "targets/curves/curve_fit.hpp"

namespace {

using namespace riskset;
using namespace riskset::detail;

using FastPaths = support::AgainstGeneral;

constexpr const char* kDelayed = "Surv(start, time, status) ~ x1 + x2";
constexpr const char* kWithFactor = "x1 + factor(level)";

// As real studies are: much censoring, ties, and a factor whose usual level varies with the
// stratum.
support::Columns cohort(int rows, std::uint64_t seed) {
  support::Columns columns = support::simulate(rows, 2, seed, 0.02);
  support::Dice dice(seed);
  for (int row = 0; row < rows; ++row) {
    columns["status"][row] *= dice.below(2);
    columns["level"].push_back(dice.uniform() < 0.5 ? columns["stratum"][row] : dice.below(7));
  }
  return columns;
}

TEST_F(FastPaths, SeveralBlocksShareAReplicateOfManyRows) {
  const support::Columns columns = support::simulate(33'000, 2, 3, 0.01);
  for (const Scheme scheme : {Scheme::kCase, Scheme::kModel})
    expect_as_general(columns, support::plain_formula(2) + " + strata(stratum)", {}, scheme, 2);
}

TEST_F(FastPaths, SLOW_SeveralBlocksShareAReplicateWithDelayedEntry) {
  expect_as_general(support::simulate(33'000, 2, 3, 0.01), kDelayed, {}, Scheme::kCase, 1);
}

TEST_F(FastPaths, ManyCopiesOfARowAreManyTiedFailures) {
  support::Columns columns = support::simulate(30, 2, 4, 0.05);
  for (double& copies : columns["f"]) copies = std::pow(copies, 6);
  for (const Scheme scheme : {Scheme::kCase, Scheme::kBayes})
    expect_as_general(columns, support::plain_formula(2),
                      {.weights = "f", .weight_type = WeightType::kFrequency}, scheme, 19);
}

// Strong effects, far outliers and extreme weights, some beyond the range of single precision.
TEST_F(FastPaths, SLOW_SinglePrecisionNeverShowsInAResult) {
  for (int seed = 1; seed <= 24; ++seed) {
    SCOPED_TRACE(seed);
    const int terms = 1 + seed % 4;
    support::Columns columns = support::simulate(10 + 5 * seed, terms, seed, seed % 3 * 0.1);
    for (std::size_t row = 0; row < columns["time"].size(); ++row) {
      columns["time"][row] *= std::exp(-std::round(seed % 5 * columns["x1"][row]));
      columns["w"][row] *= std::pow(1e9, seed % 7 - 3);
      columns["o"][row] *= seed % 6 * (seed % 6);
    }
    columns["x1"][0] *= seed % 2 == 0 ? 1 : 30;
    expect_as_general(columns, support::plain_formula(terms) + " + offset(o)", {.weights = "w"},
                      Scheme::kCase, 17);
  }
}

// Single precision cannot find such a maximum to six digits.
TEST_F(FastPaths, NearlyCollinearTermsAreFinishedInDouble) {
  const std::string cubic = "Surv(time, status) ~ x1 + I((x1 + 12)^2) + I((x1 + 12)^3) + x2";
  for (const Scheme scheme : {Scheme::kCase, Scheme::kPermutation})
    expect_as_general(cohort(300, 3), cubic, {}, scheme, 17);
}

TEST_F(FastPaths, SLOW_AFactorsLevelsAreSparseInEveryScheme) {
  const std::string formula = std::string("Surv(time, status) ~ ") + kWithFactor;
  for (const FitOptions& fit :
       {FitOptions{}, {.ties = Ties::kBreslow, .firth = true}, {.firth = true}}) {
    const FittedModel fitted =
        model_of(cohort(700, 5), formula + " + strata(stratum) + offset(o)", fit);
    for (const Scheme scheme : {Scheme::kCase, Scheme::kBayes, Scheme::kModel, Scheme::kConditional,
                                Scheme::kPermutation}) {
      SCOPED_TRACE(static_cast<int>(scheme));
      const ResamplingPlan resampling(fitted, {scheme});
      ASSERT_EQ(path_of(resampling.plan()), FastPath::kCells);
      expect_as_general(resampling.plan(), fit.firth ? 2 : 17);
    }
  }
}

TEST_F(FastPaths, CurvesAreReadOffTheCells) {
  const FitOptions fit{.curves = {.at = {"level=3"}, .times = {0.2, 1}, .quantiles = {0.2}}};
  for (const std::string response : {"Surv(time, status) ~ ", "Surv(start, time, status) ~ "}) {
    const FittedModel fitted = model_of(cohort(200, 6), response + kWithFactor, fit);
    for (const Scheme scheme : {Scheme::kCase, Scheme::kModel}) {
      if (scheme == Scheme::kModel && fitted.model.layout.delayed_entry) continue;
      const ResamplingPlan resampling(fitted, {scheme});
      const CurvePlan curves(fitted, list_curve_queries(fitted, fit.curves, false),
                             scheme == Scheme::kCase);
      Plan plan = resampling.plan();
      plan.derived.of<Curves>() = curves.view();
      ASSERT_EQ(path_of(plan), FastPath::kCells);
      expect_as_general(plan, 9);
    }
  }
}

// Each row is at risk so briefly that the risk set is often empty.
TEST_F(FastPaths, RiskSetsMayEmptyAndFillAgain) {
  for (int seed = 1; seed <= 4; ++seed) {
    SCOPED_TRACE(seed);
    support::Columns columns = support::simulate(80 * seed, 2, seed, seed % 2 * 0.05);
    for (std::size_t row = 0; row < columns["time"].size(); ++row)
      columns["start"][row] = columns["time"][row] - 0.12;
    expect_as_general(columns, kDelayed + std::string(seed > 2 ? " + strata(stratum)" : ""),
                      {.weights = seed == 3 ? "w" : ""}, seed == 2 ? Scheme::kBayes : Scheme::kCase,
                      9);
  }
}

// What is left when such a row leaves has from four to thirty digits fewer.
TEST_F(FastPaths, ASubtractionThatLosesDigitsIsHandedOver) {
  for (const double log_risk : {9.0, 18.0, 27.0, 36.0, 70.0}) {
    SCOPED_TRACE(log_risk);
    support::Columns columns = support::simulate(70, 2, 9);
    for (int row = 0; row < 3; ++row) {
      columns["o"][row] = log_risk;
      columns["start"][row] = 1;
      columns["time"][row] = 1.2 + row;
    }
    expect_as_general(columns, kDelayed + std::string(" + offset(o)"), {}, Scheme::kCase, 9);
  }
}

// Only the first row lets the period vary within a risk set, so a history without it has no
// information on that term, but for what the subtractions leave.
TEST_F(FastPaths, WhatASubtractionLeavesIsNoInformation) {
  support::Columns columns = support::simulate(90, 2, 10);
  for (int row = 0; row < 90; ++row) {
    const bool late = columns["time"][row] > 0.5;
    columns["x2"][row] = late ? 1 : 0;
    columns["start"][row] = late ? 0.5 : 0;
  }
  columns["x2"][0] = 0;
  columns["start"][0] = 0.5;
  columns["time"][0] = 1;
  const FittedModel fitted = model_of(columns, kDelayed);
  const ResamplingPlan resampling(fitted, {});
  const auto endings = solve_generally(resampling.plan(), 9).ending;
  ASSERT_GT(std::count(endings.begin(), endings.end(), Ending::kSingular), 0);
  expect_as_general(resampling.plan(), 9);
}

TEST_F(FastPaths, TermsThatVaryInTimeShareTheirPatterns) {
  for (const std::string terms : {"x1 + tt(level)", "x1 + x2 + tt(x1, log) + strata(stratum)"}) {
    const FittedModel fitted = model_of(cohort(90, 7), "Surv(time, status) ~ " + terms);
    for (const Scheme scheme : {Scheme::kCase, Scheme::kBayes}) {
      const ResamplingPlan resampling(fitted, {scheme});
      ASSERT_EQ(path_of(resampling.plan()), FastPath::kTimed);
      expect_as_general(resampling.plan(), 9);
    }
  }
}

class FastTests : public support::AgainstGeneral {
 protected:
  void expect_columns(const Plan& plan, int first, const HostTable& expected, int from,
                      int columns) const {
    ASSERT_EQ(path_of(plan), FastPath::kCells);
    for (const auto& backend : backends) {
      const int count = count_for(*backend, kCount);
      const HostTable found = backend->solve({{plan}}, count, {})->to_host();
      for (int k = 0; k < columns * count; ++k) {
        ASSERT_TRUE(support::agree(found.value[flat_index(first, count, k)],
                                   expected.value[flat_index(from + k / count, kCount, k % count)],
                                   1e-6))
            << backend->device();
      }
    }
  }

  static constexpr int kCount = 17;
  FittedModel fitted = model_of(cohort(200, 8), std::string("Surv(time, status) ~ ") + kWithFactor);
};

TEST_F(FastTests, ARootAloneIsThatOfBothFits) {
  Profile profile(fitted.model, fitted.fit, {0});
  ASSERT_TRUE(profile.hold({0.2}));
  for (const Scheme scheme : {Scheme::kPermutation, Scheme::kConditional}) {
    const ProfilePlan whole(fitted, profile, {scheme, Statistic::kSignedRoot});
    const ProfilePlan alone(fitted, profile, {scheme, Statistic::kSignedRoot}, true);
    const HostTable expected = solve_generally(whole.plan(), kCount);
    expect_columns(whole.plan(), 0, expected, 0, fitted.model.terms);
    expect_columns(alone.plan(), 0, expected, 0, 1);
  }
}

TEST_F(FastTests, ScorePairsThatShareARunAreThoseOfTheirOwn) {
  const PlanOptions pair{Scheme::kPermutation, Statistic::kScorePair};
  const int terms = fitted.model.terms;
  Profile first(fitted.model, fitted.fit, {0});
  Profile second(fitted.model, fitted.fit, {2});
  ASSERT_TRUE(first.hold({0.2}) && second.hold({-0.5}));
  ProfilePlan shared(fitted, first, pair);
  shared.add_constrained(second.maximum().beta);
  expect_columns(shared.plan(), 0, solve_generally(ProfilePlan(fitted, first, pair).plan(), kCount),
                 0, 2 * terms + 1);
  expect_columns(shared.plan(), 2 * terms + 1,
                 solve_generally(ProfilePlan(fitted, second, pair).plan(), kCount), terms,
                 terms + 1);
}

TEST_F(FastPaths, NoReplicateDependsOnThoseThatItIsSolvedWith) {
  const std::string factor = std::string("Surv(time, status) ~ ") + kWithFactor;
  const std::vector<std::tuple<std::string, bool, Scheme>> kinds = {
      {support::plain_formula(2) + " + o + w + f", false, Scheme::kCase},
      {factor, false, Scheme::kCase},
      {factor, false, Scheme::kModel},
      {kDelayed, true, Scheme::kCase},
      {"Surv(time, status) ~ x1 + tt(level)", false, Scheme::kCase}};
  for (const auto& [formula, firth, scheme] : kinds) {
    const FittedModel fitted = model_of(cohort(120, 2), formula, {.firth = firth});
    const ResamplingPlan resampling(fitted, {scheme});
    for (const auto& backend : backends) {
      SCOPED_TRACE(formula + " on " + backend->device());
      const int count = backend == backends.back() ? 3 : 21;
      const HostTable together = backend->solve({{resampling.plan()}}, count, {})->to_host();
      for (int replicate = 0; replicate < count; ++replicate) {
        const HostTable alone = backend->solve({{resampling.plan(), replicate}}, 1, {})->to_host();
        EXPECT_TRUE(support::agree(alone.value[0], together.value[replicate], 0));
        EXPECT_TRUE(support::agree(alone.std_error[0], together.std_error[replicate], 0));
      }
    }
  }
}

}  // namespace
