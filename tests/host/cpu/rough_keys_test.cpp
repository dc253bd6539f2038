#include "schemes/resampling_plan.hpp"
#include "support/backends.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;

class RoughKeys : public support::OnEveryBackend {};

// SIMD lanes order the subjects by short keys first. With so many, some keys are too close to call.
TEST_F(RoughKeys, SLOW_ManyPermutationsAreThoseOfTheExactKeys) {
  for (const int rows : {5, 6, 16, 33, 60, 321, 2047}) {
    const detail::FittedModel fitted(
        detail::build_design(support::to_table(support::simulate(rows, 1, 3)),
                             support::plain_formula(1), {}),
        {.firth = true});
    const detail::ResamplingPlan resampling(fitted, {Scheme::kPermutation});
    detail::Plan plan = resampling.plan();
    ASSERT_FALSE(plan.draw.permutation.rough_inverse_risk.empty());
    for (std::size_t k = 0; k + 1 < backends.size(); ++k) {
      const int count = 200'000 / rows;
      const detail::DrawnHistories rough = backends[k]->draw(resampling.plan(), 0, count);
      plan.draw.permutation.rough_inverse_risk = {};
      const detail::DrawnHistories exact = backends[k]->draw(plan, 0, count);
      EXPECT_TRUE(std::equal(rough.begin(), rough.end(), exact.begin(),
                             [](const auto& a, const auto& b) { return a.subject == b.subject; }))
          << rows << " rows on " << backends[k]->device();
    }
  }
}

}  // namespace
