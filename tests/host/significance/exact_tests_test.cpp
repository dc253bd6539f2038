// Monte Carlo P-values against the exact ones, from every history of a few subjects.
#include <numeric>

#include "reference/relative_risk.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using reference::Real;
using reference::Vector;

struct Tiny {
  std::string name;
  support::Columns columns;  // in the order of time, with failures first at a tie
  std::string terms;
  double power = 0;
  std::vector<int> time_shapes{};
};

std::ostream& operator<<(std::ostream& stream, const Tiny& tiny) { return stream << tiny.name; }

class Enumeration : public testing::TestWithParam<Tiny> {
 protected:
  static constexpr int kReplicates = 39999;
  static constexpr double kNull = -0.2;

  // With subject order[k] in place k.
  [[nodiscard]] static reference::Data history(const std::vector<int>& order) {
    const support::Columns& columns = GetParam().columns;
    reference::Data data{{}, true, GetParam().power, GetParam().time_shapes};
    for (std::size_t k = 0; k < order.size(); ++k) {
      Vector x = {columns.at("x")[order[k]]};
      if (columns.contains("z")) x.push_back(columns.at("z")[order[k]]);
      data.subjects.push_back(
          {.x = x, .stop = columns.at("time")[k], .event = columns.at("status")[k] == 1});
    }
    return data;
  }

  // Jiang and Kalbfleisch 2006, Procedure 2.1.
  static Real probability(const reference::Data& data, const Vector& beta) {
    Real product = 1;
    for (auto first = data.subjects.begin(); first != data.subjects.end(); ++first) {
      const auto chance = [&](const reference::Subject& subject) {
        const Real predictor =
            reference::dot(reference::covariates_at(data, subject, first->stop), beta);
        return first->event ? reference::relative_risk(data.power, predictor) : 1;
      };
      product *= chance(*first) /
                 std::transform_reduce(first, data.subjects.end(), Real{0}, std::plus<>(), chance);
    }
    return product;
  }

  template <class Statistic>
  void expect_exact(const riskset::Test& found, Real observed, const Vector& drawn_at,
                    Statistic statistic) {
    std::vector<int> order = in_order();
    std::array<Real, 3> masses{};
    do {
      const reference::Data data = history(order);
      const Real value = statistic(data);
      const Real mass = std::isnan(value) ? 0 : probability(data, drawn_at);
      masses[0] += mass;
      masses[1] += value <= observed + 1e-5 ? mass : 0;
      masses[2] += value >= observed - 1e-5 ? mass : 0;
    } while (std::next_permutation(order.begin(), order.end()));
    EXPECT_NEAR(found.statistic, observed, 1e-6);
    for (const auto& [p, mass] :
         {std::pair{found.p_lower, masses[1]}, {found.p_upper, masses[2]}}) {
      const Real exact = mass / masses[0];
      const Real kept = masses[0] * kReplicates;
      EXPECT_NEAR(p, exact, 4 * std::sqrt(exact * (1 - exact) / kept) + 2 / kept);
    }
  }

  [[nodiscard]] static std::vector<int> in_order() {
    std::vector<int> order(GetParam().columns.at("x").size());
    std::iota(order.begin(), order.end(), 0);
    return order;
  }

  [[nodiscard]] Vector free_fit(const reference::Data& data) const {
    return reference::maximize(data, Vector(terms), reference::identity(terms));
  }
  [[nodiscard]] Vector held_fit(const reference::Data& data) const {
    return reference::maximize(data, reference::moved(Vector(terms), first_term, kNull), nuisance);
  }

  const Table table = support::to_table(GetParam().columns);
  const std::string formula = "Surv(time, status) ~ " + GetParam().terms;
  const FitOptions fit{.risk_power = GetParam().power};
  const RunOptions run{.replicates = kReplicates, .backend = BackendChoice::kCpu};
  const reference::Data original = history(in_order());
  const std::size_t terms = original.subjects.front().x.size();
  const Vector first_term = reference::identity(terms).front();
  const reference::Matrix nuisance = reference::directions_keeping(first_term);
};

TEST_P(Enumeration, SLOW_GivesThePermutationPValues) {
  const Vector estimate = free_fit(original);
  for (const auto& [variance, matrix] : {std::pair{Variance::kJ, &reference::Sums::j},
                                         {Variance::kI, &reference::Sums::i},
                                         {Variance::kV, &reference::Sums::v}}) {
    const auto score_at = [&, by = matrix](const reference::Data& data, const Vector& beta) {
      const reference::Sums sums = reference::literal_sums(data, beta);
      const auto adjusted = reference::adjust_score(sums, sums.*by, {first_term}, nuisance);
      return adjusted.variance[0][0] > 1e-15
                 ? adjusted.score[0] / std::sqrt(adjusted.variance[0][0])
                 : kNotEstimated;
    };
    const Result result =
        permute(table, formula, {.fit = fit, .run = run, .null = kNull, .variance = variance});
    const Real observed = score_at(original, held_fit(original));
    if (std::isnan(observed)) {
      EXPECT_TRUE(std::isnan(result.tests[2].p_value));
      continue;
    }
    expect_exact(result.tests[2], observed, estimate,
                 [&](const reference::Data& data) { return score_at(data, estimate); });
  }
}

TEST_P(Enumeration, SLOW_GivesTheBootstrapPValues) {
  const auto root = [&](const reference::Data& data) -> Real {
    if (!reference::invert(reference::literal_sums(data, Vector(terms)).j, 1e-13)
             .null_space.empty())
      return kNotEstimated;
    const Vector best = free_fit(data);
    const Real gain = reference::literal_sums(data, best).log_likelihood -
                      reference::literal_sums(data, held_fit(data)).log_likelihood;
    return std::copysign(std::sqrt(2 * std::max<Real>(gain, 0)), best[0] - kNull);
  };
  const Result result = test(
      table, formula, {.fit = fit, .run = run, .null = kNull, .methods = {TestMethod::kBootstrap}});
  EXPECT_GT(result.resampling.value_or(Resampling()).infinite, 0);
  expect_exact(result.tests[0], root(original), held_fit(original), root);
}

INSTANTIATE_TEST_SUITE_P(Tiny, Enumeration,
                         testing::Values(Tiny{"seven",
                                              {{"time", {1, 2, 3, 4, 5, 6, 7}},
                                               {"status", {1, 1, 0, 1, 1, 0, 1}},
                                               {"x", {1, 1, 0, 0, 1, 0, 0}}},
                                              "x"},
                                         Tiny{"tied_with_nuisance",
                                              {{"time", {1, 2, 2, 3, 4, 5}},
                                               {"status", {1, 1, 1, 0, 1, 1}},
                                               {"x", {1.5, 0, 2, 0.3, 1, 0.1}},
                                               {"z", {0.4, 1, -1, 0, 0.7, 0.2}}},
                                              "x + z"},
                                         Tiny{"linear",
                                              {{"time", {1, 2, 3, 4, 5}},
                                               {"status", {1, 1, 0, 1, 1}},
                                               {"x", {1, 0, 0, 1, 0}}},
                                              "x",
                                              1},
                                         Tiny{"tt",
                                              {{"time", {0.5, 1, 1.5, 2, 3, 4}},
                                               {"status", {1, 0, 1, 1, 1, 0}},
                                               {"x", {0, 1, 2, 0.5, 1, 0.2}}},
                                              "tt(x)",
                                              0,
                                              {1}}),
                         support::kByName);

}  // namespace
