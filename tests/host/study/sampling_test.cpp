// Designs with strata, clusters, weights, delayed entry and rounded times, against closed forms.
#include <numeric>

#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/studies.hpp"

namespace {

using namespace riskset;
using support::column_of;

SimulatedData drawn_from(const std::string& design) {
  support::DataSets sets;
  support::study_of("data_sets = 1\n" + design + support::kWaldOnly, sets.collected());
  return sets.at(0);
}

const std::string kTreated =
    "covariate = [{name = 'x', values = [0, 1], alternate = true, coefficient = 0.7}]\n";

void expect_recovered(const SimulatedData& data, const std::string& formula,
                      const FitOptions& options = {}) {
  const Result result = fit(support::table_of(data), formula, options);
  EXPECT_NEAR(result.estimates[0].estimate, 0.7, 4 * result.estimates[0].robust_std_error);
  // Of the untreated, whose lifetimes are unit exponentials.
  if (options.curves.times.empty()) return;
  EXPECT_NEAR(result.estimates[1].estimate, std::exp(-0.5),
              4 * result.estimates[1].robust_std_error);
}

// Clayton's law: two of a cluster both outlive t with the chance (2 exp(variance t) - 1)^(-1 /
// variance).
TEST(Sampling, AFrailtyTiesAClusterAndLeavesThePopulationAsItIs) {
  const SimulatedData data =
      drawn_from("n = 8000\nclusters = {size = 2, frailty_variance = 2}\nfit = {times = 1}\n");
  const std::vector<double>& time = column_of(data, "time");
  double one = 0;
  double both = 0;
  for (std::size_t row = 0; row < time.size(); row += 2) {
    ASSERT_EQ(column_of(data, "cluster")[row], column_of(data, "cluster")[row + 1]);
    one += time[row] > 1 ? 1 : 0;
    both += time[row] > 1 && time[row + 1] > 1 ? 1 : 0;
  }
  const double error = 0.5 / std::sqrt(4000);
  EXPECT_NEAR(one / 4000, std::exp(-1), 4 * error);
  EXPECT_NEAR(both / 4000, 1 / std::sqrt(2 * std::exp(2) - 1), 4 * error);
}

TEST(Sampling, ClustersCanDifferInSizeAndHoldACovariate) {
  const SimulatedData data = drawn_from(
      "n = 70\nclusters = {count = 3, size_ratio = 4}\ncovariate = [{name = 'x', law = 'normal', "
      "per_cluster = true}]\n");
  std::map<std::pair<double, double>, int> sizes;
  for (int row = 0; row < 70; ++row)
    ++sizes[{column_of(data, "cluster")[row], column_of(data, "x")[row]}];
  std::vector<int> found;
  found.reserve(sizes.size());
  for (const auto& [cluster, size] : sizes) found.push_back(size);
  EXPECT_EQ(found, (std::vector{10, 20, 40}));
}

// The two strata lie at the quartiles of the normal law.
TEST(Sampling, StrataHaveTheirOwnHazards) {
  const SimulatedData data = drawn_from("n = 4000\nstrata = {count = 2, spread = 1}\n" + kTreated);
  const Estimate second =
      fit(support::table_of(data), "Surv(time, status) ~ stratum + x").estimates[0];
  EXPECT_NEAR(second.estimate, 2 * 0.67449, 4 * second.std_error);
  expect_recovered(data, "Surv(time, status) ~ x + strata(stratum)");
}

TEST(Sampling, WeightsUndoTheSamplingOfTheCensored) {
  const SimulatedData data = drawn_from(
      "n = 4000\ncensoring = {law = 'fixed', time = 0.6}\nweights = {censored_kept = 0.2}\n" +
      kTreated);
  for (int row = 0; row < 4000; ++row)
    ASSERT_EQ(column_of(data, "weight")[row], column_of(data, "status")[row] == 1 ? 1 : 5);
  expect_recovered(data, "Surv(time, status) ~ x",
                   {.weights = "weight", .curves = {.at = {"x=0"}, .times = {0.5}}});
}

TEST(Sampling, LateEntrantsHaveLivedUntilThen) {
  const SimulatedData data =
      drawn_from("n = 4000\nentry = {law = 'uniform', to = 0.4}\n" + kTreated);
  const std::vector<double>& entry = column_of(data, "entry");
  EXPECT_NEAR(std::reduce(entry.begin(), entry.end()) / 4000, 0.2, 4 * 0.4 / std::sqrt(12 * 4000));
  expect_recovered(data, "Surv(entry, time, status) ~ x",
                   {.curves = {.at = {"x=0"}, .times = {0.5}}});
}

TEST(Sampling, TimesAreRoundedUp) {
  const SimulatedData data = drawn_from(
      "n = 4000\ntime_unit = 0.5\ncensoring = {law = 'fixed', time = 2}\nfit = {times = 1}\n");
  for (const double time : column_of(data, "time")) ASSERT_EQ(std::fmod(time, 0.5), 0);
  const Estimate survival =
      fit(support::table_of(data), "Surv(time, status) ~ 1", {.curves = {.times = {1}}})
          .estimates[0];
  EXPECT_NEAR(survival.estimate, std::exp(-1), 4 * survival.std_error);
}

TEST(Sampling, FaultsAreNamed) {
  const std::map<std::string, std::string> faults = {
      {"strata = {count = 2, size = 5}", "and not both"},
      {"strata = {size = 20}", "n = 20 cannot be split"},
      {"clusters = {count = 21}", "n = 20 cannot be split"},
      {"strata = {size = 2, cluster = true}\nclusters = {size = 2}", "cannot go with [clusters]"},
      {"weights = {law = 'none'}", "[weights] needs a law with positive, finite values"},
      {"entry = {law = 'none'}", "an earlier entry"},
      {"time_unit = 0", "time_unit"}};
  for (const auto& fault : faults)
    EXPECT_TRUE(
        support::refused([&] { drawn_from("n = 20\n" + kTreated + fault.first); }, fault.second));
}

// 12 of the 42 are censored.
TEST(Sampling, AStudyOfPairsKeepsTheShareOfCensoring) {
  const Study found =
      study(support::read_data("leukaemia"), "Surv(time, status) ~ group + strata(pair)",
            {.study = {.data_sets = 400}, .methods = {"fit/wald"}});
  EXPECT_NEAR(found.scenarios.at(0).censored, 12.0 / 42, 5 * 0.07 / std::sqrt(400));
}

}  // namespace
