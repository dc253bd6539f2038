// The fast paths against the general likelihood, at sizes and counts that the reference cannot
// reach.
#include "schemes/resampling_plan.hpp"
#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using namespace riskset::detail;

class FastPath : public support::OnEveryBackend {
 protected:
  void expect_as_general(const support::Columns& columns, const std::string& formula,
                         const FitOptions& fit, Scheme scheme, int count) {
    const FittedModel fitted(build_design(support::to_table(columns), formula, fit), fit);
    const ResamplingPlan resampling(fitted, {scheme});
    Plan general = resampling.plan();
    general.moderate_risks = false;
    const HostTable expected = backends.front()->solve({{general}}, count, {})->to_host();
    for (const auto& backend : backends) {
      const HostTable found = backend->solve({{resampling.plan()}}, count, {})->to_host();
      ASSERT_EQ(found.ending, expected.ending) << backend->device();
      for (std::size_t k = 0; k < found.value.size(); ++k) {
        const double tolerance = 1e-6 * expected.std_error[k];
        ASSERT_TRUE(support::agree(found.value[k], expected.value[k],
                                   tolerance * std::sqrt(fitted.model.mean_weight)))
            << backend->device();
        ASSERT_TRUE(support::agree(found.std_error[k], expected.std_error[k], tolerance))
            << backend->device();
      }
    }
  }
};

TEST_F(FastPath, SeveralBlocksShareAReplicateOfManyRows) {
  const support::Columns columns = support::simulate(33'000, 2, 3, 0.01);
  for (const Scheme scheme : {Scheme::kCase, Scheme::kModel})
    expect_as_general(columns, support::plain_formula(2) + " + strata(stratum)", {}, scheme, 2);
}

TEST_F(FastPath, ManyCopiesOfARowAreManyTiedFailures) {
  support::Columns columns = support::simulate(30, 2, 4, 0.05);
  for (double& copies : columns["f"]) copies = std::pow(copies, 6);
  for (const Scheme scheme : {Scheme::kCase, Scheme::kBayes})
    expect_as_general(columns, support::plain_formula(2),
                      {.weights = "f", .weight_type = WeightType::kFrequency}, scheme, 19);
}

// Strong effects, far outliers and extreme weights, some beyond the range of single precision.
TEST_F(FastPath, SLOW_SinglePrecisionNeverShowsInAResult) {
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

TEST_F(FastPath, NoReplicateDependsOnThoseThatItIsSolvedWith) {
  const FittedModel fitted(build_design(support::to_table(support::simulate(90, 5, 2, 0.02)),
                                        support::plain_formula(5), {}),
                           {});
  const ResamplingPlan resampling(fitted, {});
  for (const auto& backend : backends) {
    const HostTable together = backend->solve({{resampling.plan()}}, 21, {})->to_host();
    for (int replicate = 0; replicate < 21; ++replicate) {
      const HostTable alone = backend->solve({{resampling.plan(), replicate}}, 1, {})->to_host();
      EXPECT_EQ(alone.value[0], together.value[replicate]) << backend->device();
      EXPECT_EQ(alone.std_error[0], together.std_error[replicate]) << backend->device();
    }
  }
}

}  // namespace
