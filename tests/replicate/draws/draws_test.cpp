// The random stream against published vectors, and the draws against their enumerated laws.
#include "replicate/draws/variates.hpp"

#include <map>
#include <numeric>

#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using Words = detail::Block<std::uint64_t>;
using Law = std::map<std::vector<double>, double>;

// The known answers of Random123.
TEST(Philox, GivesTheKnownAnswers) {
  EXPECT_EQ(detail::philox<std::uint64_t>({0, 0, 0, 0}, 0),
            (Words{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}));
  EXPECT_EQ(detail::philox<std::uint64_t>({0xffffffff, 0xffffffff, 0xffffffff, 0xffffffff},
                                          ~std::uint64_t{0}),
            (Words{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}));
  EXPECT_EQ(detail::philox<std::uint64_t>({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344},
                                          0x299f31d0a4093822),
            (Words{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}));
}

TEST(RepeatableLog, IsTheLogarithm) {
  support::Dice dice(1);
  for (int trial = 0; trial < 10000; ++trial) {
    const double x = trial % 2 == 0 ? std::exp(10 * dice.normal()) : 1 - 1e-9 * dice.uniform();
    EXPECT_NEAR(detail::repeatable_log(x) / std::log(x), 1, 1e-15) << x;
  }
}

constexpr int kDraws = 200'000;

// Counts each history by what `key` says of its rows, and holds Pearson's statistic to five of its
// standard deviations.
template <class Key>
void expect_law(const support::Columns& columns, const std::string& formula, BootOptions options,
                const Law& law, Key key) {
  Law counts;
  options.run.replicates = kDraws;
  options.run.backend = BackendChoice::kCpu;
  options.intervals = {IntervalMethod::kWald};
  options.run.on_history = [&](std::int64_t, const std::vector<HistoryRow>& rows) {
    std::vector<double> history(columns.begin()->second.size());
    for (const HistoryRow& row : rows) history[row.row - 1] = key(row);
    ++counts[history];
  };
  boot(support::to_table(columns), formula, options);
  double pearson = 0;
  double variance = 0;
  for (const auto& [history, probability] : law) {
    const double expected = kDraws * probability;
    pearson += std::pow(counts[history] - expected, 2) / expected;
    variance += 2 + 1 / expected;
  }
  EXPECT_EQ(counts.size(), law.size()) << "an impossible history was drawn";
  EXPECT_LT(pearson, static_cast<double>(law.size()) - 1 + 5 * std::sqrt(variance));
}

// Procedure 2.1 for each of the n! orders. The rows are in the order in which they are drawn.
void expect_permutation_law(const support::Columns& columns, double power = 0, bool timed = false) {
  const std::string formula = timed ? "Surv(time, status) ~ tt(x)" : "Surv(time, status) ~ x";
  const FitOptions options{.risk_power = power};
  const double beta = fit(support::to_table(columns), formula, options).estimates[0].estimate;
  ASSERT_GT(std::abs(beta), 0.3);
  const auto key = [](double time, bool status) { return status ? time : -time; };
  std::vector<int> order(5);
  std::iota(order.begin(), order.end(), 0);
  Law law;
  do {
    double probability = 1;
    std::vector<double> history(5);
    for (int k = 0; k < 5; ++k) {
      const bool fails = columns.at("status")[k] == 1;
      const auto risk = [&](int subject) {
        const double predictor =
            beta * columns.at("x")[subject] * (timed ? columns.at("time")[k] : 1);
        return power == 0 ? std::exp(predictor) : std::pow(1 + power * predictor, 1 / power);
      };
      const double at_risk =
          std::transform_reduce(order.begin() + k, order.end(), 0.0, std::plus<>(), risk);
      probability *= fails ? risk(order[k]) / at_risk : 1.0 / (5 - k);
      history[order[k]] = key(columns.at("time")[k], fails);
    }
    law[history] += probability;
  } while (std::next_permutation(order.begin(), order.end()));
  expect_law(columns, formula, {.fit = options, .scheme = Scheme::kPermutation}, law,
             [&](const HistoryRow& row) { return key(row.time, row.status); });
}

TEST(WeightedPermutation, SLOW_FollowsItsEnumeratedLaw) {
  expect_permutation_law(
      {{"time", {1, 2, 3, 4, 5}}, {"status", {1, 0, 1, 1, 0}}, {"x", {1.5, 2, 0, 1, 0.4}}});
}

TEST(WeightedPermutation, SLOW_FollowsItsLawUnderOtherRisksAndWithTt) {
  const support::Columns columns = {
      {"time", {1, 2, 3, 4, 5}}, {"status", {1, 0, 1, 1, 0}}, {"x", {1.5, 2, 0, 1, 0.4}}};
  expect_permutation_law(columns, 1);
  const support::Columns timed = {
      {"time", {0.2, 0.5, 1, 2, 3}}, {"status", {1, 0, 1, 1, 0}}, {"x", {0.1, 2, 0.5, 1.5, 0}}};
  expect_permutation_law(timed, 0, true);
  expect_permutation_law(timed, 0.5, true);
}

TEST(WeightedPermutation, SLOW_DrawsTiedFailuresBeforeACensoringAtTheirTime) {
  expect_permutation_law(
      {{"time", {1, 1, 1, 2, 3}}, {"status", {1, 1, 0, 1, 0}}, {"x", {2, 0.7, 1.6, 0, 0.4}}});
}

// Of rows 1 to 3 in one urn and rows 4 and 5 in another.
Law two_multinomials() {
  Law law;
  for (int picks = 0; picks < 27 * 4; ++picks) {
    std::vector<double> counts(5);
    for (const int row :
         {picks % 3, picks / 3 % 3, picks / 9 % 3, 3 + picks / 27 % 2, 3 + picks / 54})
      ++counts[row];
    law[counts] += 1.0 / (27 * 4);
  }
  return law;
}

TEST(CaseBootstrap, SLOW_IsMultinomialWithinStrataAndGroups) {
  const support::Columns columns = {{"time", {1, 3, 5, 2, 4}},
                                    {"x", {1, 0, 2, 0, 1}},
                                    {"g", {1, 1, 1, 2, 2}},
                                    {"id", {1, 2, 3, 4, 5}}};
  const auto count = [](const HistoryRow& row) { return row.count; };
  expect_law(columns, "Surv(time) ~ x + strata(g)", {}, two_multinomials(), count);
  expect_law(columns, "Surv(time) ~ x", {.within = "g"}, two_multinomials(), count);
  expect_law(columns, "Surv(time) ~ x + cluster(id)", {.within = "g"}, two_multinomials(), count);
}

TEST(ClusterBootstrap, SLOW_TakesClustersWhole) {
  const support::Columns columns = {{"time", {1, 2, 3}}, {"x", {1, 0, 2}}, {"id", {7, 3, 7}}};
  expect_law(columns, "Surv(time) ~ x + cluster(id)", {},
             {{{2, 0, 2}, 0.25}, {{1, 1, 1}, 0.5}, {{0, 2, 0}, 0.25}},
             [](const HistoryRow& row) { return row.count; });
}

// Without terms the lifetimes follow the Kaplan-Meier curve, 3/4, 3/4, 3/8, 3/8 at the times 1 to
// 4, and the censoring times the reverse one, 1, 2/3, 2/3, 0. A censoring is its time's negative.
TEST(ModelBased, SLOW_DrawsEachRowFromItsLifetimeAndCensoringLaws) {
  const support::Columns columns = {
      {"time", {1, 2, 3, 4}}, {"status", {1, 0, 1, 0}}, {"limit", {3, 2, 3.5, 4}}};
  using RowLaw = std::map<double, double>;
  const auto until = [](double limit) {
    return limit < 3 ? RowLaw{{1, 0.25}, {-limit, 0.75}}
                     : RowLaw{{1, 0.25}, {3, 0.375}, {-limit, 0.375}};
  };
  const RowLaw free = {{1, 0.25}, {-2, 0.25}, {3, 0.25}, {-4, 0.25}};
  const auto expect_rows = [&](const BootOptions& options, const std::vector<RowLaw>& rows) {
    Law law = {{{}, 1}};
    for (const RowLaw& row : rows) {
      Law longer;
      for (const auto& [history, probability] : law) {
        for (const auto& [fate, chance] : row) {
          std::vector<double> next = history;
          next.push_back(fate);
          longer[next] = probability * chance;
        }
      }
      law = longer;
    }
    expect_law(columns, "Surv(time, status) ~ 1", options, law,
               [](const HistoryRow& row) { return row.status ? row.time : -row.time; });
  };
  expect_rows({.scheme = Scheme::kModel}, {free, free, free, free});
  expect_rows({.scheme = Scheme::kConditional}, {free, until(2), until(4), until(4)});
  expect_rows({.scheme = Scheme::kFixed, .censor_time = "limit"},
              {until(3), until(2), until(3.5), until(4)});
}

// The last to fail has the jump 1/1 under the product form, and under the exponential form leaves
// mass beyond, which must be censored at the largest time and not made to fail.
TEST(ModelBased, SLOW_LifetimesBeyondTheLastFailureAreCensored) {
  const support::Columns one = {{"time", {7}}};
  const auto key = [](const HistoryRow& row) { return row.status ? row.time : -row.time; };
  expect_law(one, "Surv(time) ~ 1",
             {.fit = {.curves = {.form = CurveForm::kExponential}}, .scheme = Scheme::kModel},
             {{{7}, 1 - std::exp(-1)}, {{-7}, std::exp(-1)}}, key);
  expect_law(one, "Surv(time) ~ 1", {.scheme = Scheme::kModel}, {{{7}, 1}}, key);
}

TEST(BayesBootstrap, SLOW_WeighsEachClusterByAnIndependentExponential) {
  const support::Columns columns = {{"time", {1, 2, 3}}, {"x", {1, 0, 2}}, {"id", {7, 3, 7}}};
  const auto mass = [](double k) { return std::exp(-k) - (k < 3 ? std::exp(-k - 1) : 0); };
  Law law;
  for (const double a : {0, 1, 2, 3}) {
    for (const double b : {0, 1, 2, 3}) law[{a, b, a}] = mass(a) * mass(b);
  }
  expect_law(columns, "Surv(time) ~ x + cluster(id)", {.scheme = Scheme::kBayes}, law,
             [](const HistoryRow& row) { return std::min(std::floor(row.count), 3.0); });
}

}  // namespace
