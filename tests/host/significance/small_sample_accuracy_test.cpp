// The papers' main findings, by quick simulations.
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;

// How many Monte Carlo errors a count of misses lies above its nominal share.
double excess_of(int misses, int data_sets, double nominal) {
  return (misses - data_sets * nominal) / std::sqrt(data_sets * nominal * (1 - nominal));
}

// Pierce and Bellio 2015, Tables 2 and 4: r errs in 9.7% and 8.8% for a nominal 5%.
TEST(Accuracy, SLOW_TheBootstrapAndRstarAreNearUniformWithFourNuisanceTermsAndTheRootIsNot) {
  constexpr int kDataSets = 1500;
  support::Dice dice(1);
  std::map<std::string, std::map<double, std::array<int, 2>>> misses;
  for (int set = 0; set < kDataSets; ++set) {
    support::Columns columns;
    for (int row = 0; row < 20; ++row) {
      for (const char* name : {"x1", "x2", "x3", "x4", "x5"})
        columns[name].push_back(dice.normal());
      const double lifetime = dice.exponential();
      const double censoring = 3.25 * dice.uniform();
      columns["time"].push_back(std::min(lifetime, censoring));
      columns["status"].push_back(lifetime < censoring ? 1 : 0);
    }
    const Result result =
        test(support::to_table(columns), support::plain_formula(5),
             {.run = {.replicates = 199,
                      .seed = static_cast<std::uint64_t>(set),
                      .backend = BackendChoice::kCpu,
                      .threads = 1},
              .terms = {"x1"},
              .methods = {TestMethod::kLr, TestMethod::kBootstrap, TestMethod::kRstar}});
    for (const riskset::Test& found : result.tests) {
      for (const double nominal : {0.05, 0.1, 0.3}) {
        misses[found.method][nominal][0] += found.p_lower <= nominal ? 1 : 0;
        misses[found.method][nominal][1] += found.p_upper <= nominal ? 1 : 0;
      }
    }
  }
  for (const int tail : {0, 1}) {
    EXPECT_GT(excess_of(misses["lr"][0.05].at(tail), kDataSets, 0.05), 3.5);
    for (const char* method : {"bootstrap", "rstar"}) {
      for (const auto& [nominal, counts] : misses[method])
        EXPECT_LT(std::abs(excess_of(counts.at(tail), kDataSets, nominal)), 3.5)
            << method << ", " << nominal;
    }
  }
}

// Jiang and Kalbfleisch 2006, Table 5: for a nominal 5% on each side, Wald errs in 0.7% and 10.9%.
TEST(Accuracy, SLOW_ThePermutationIntervalIsNearNominalUnderALinearRiskAndWaldIsNot) {
  constexpr int kDataSets = 1500;
  constexpr double kBeta = -0.5;
  support::Dice dice(2);
  std::map<std::string, std::array<int, 2>> misses;
  for (int set = 0; set < kDataSets; ++set) {
    support::Columns columns;
    for (int row = 0; row < 50; ++row) {
      const double z = row < 20 ? 0 : 1;
      const double lifetime = dice.exponential() / (1 + kBeta * z);
      const double censoring = dice.exponential() / 0.25;
      columns["z"].push_back(z);
      columns["time"].push_back(std::min(lifetime, censoring));
      columns["status"].push_back(lifetime < censoring ? 1 : 0);
    }
    const Result result = permute(support::to_table(columns), "Surv(time, status) ~ z",
                                  {.fit = {.level = 0.9, .risk_power = 1},
                                   .run = {.replicates = 199,
                                           .seed = static_cast<std::uint64_t>(set),
                                           .backend = BackendChoice::kCpu,
                                           .threads = 1}});
    for (const Interval& interval : result.intervals) {
      misses[interval.method][0] += interval.lower > kBeta ? 1 : 0;
      misses[interval.method][1] += interval.upper < kBeta ? 1 : 0;
    }
  }
  EXPECT_LT(excess_of(misses["wald"][0], kDataSets, 0.05), -3.5);
  EXPECT_GT(excess_of(misses["wald"][1], kDataSets, 0.05), 3.5);
  for (const int count : misses["permutation"])
    EXPECT_LT(std::abs(excess_of(count, kDataSets, 0.05)), 3.5);
}

}  // namespace
