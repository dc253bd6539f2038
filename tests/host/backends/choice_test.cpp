#include "backends/choice.hpp"
#include "runtime/stand_in.hpp"
#include "schemes/resampling_plan.hpp"
#include "support/fixtures.hpp"

#include <gtest/gtest.h>

namespace {

using namespace riskset::detail;

struct LoneRank : Ranks {
  int local = 0;

  [[nodiscard]] int rank() const override { return 0; }
  [[nodiscard]] int size() const override { return 1; }
  [[nodiscard]] int local_rank() const override { return local; }
  std::vector<std::string> exchange(std::string own) override { return {own}; }
};

// The only one that it launches on.
int gpu_of(int local_rank, const std::vector<int>& devices) {
  LoneRank ranks;
  ranks.local = local_rank;
  std::vector<riskset::Warning> warnings;
  const FittedModel fitted(build_design(support::read_data("leukaemia"), support::kByGroup, {}),
                           {});
  stand_in::counters().launches.clear();
  stand_in::counters().contexts.clear();
  stand_in::forget_context();
  const riskset::RunOptions options{.backend = riskset::BackendChoice::kCuda, .devices = devices};
  static_cast<void>(ChosenBackend(options, {}, &ranks, warnings)
                        .get()
                        .solve({{ResamplingPlan(fitted, {}).plan()}}, 4, {}));
  EXPECT_EQ(stand_in::counters().contexts.size(), 1) << "no other GPU may be started";
  EXPECT_EQ(stand_in::counters().launches.size(), 1);
  return stand_in::counters().launches.begin()->first;
}

TEST(Ranks, OfAMachineTakeItsGpusInTurn) {
  stand_in::settings().devices = 3;
  EXPECT_EQ(gpu_of(1, {}), 1);
  EXPECT_EQ(gpu_of(5, {}), 2);
  EXPECT_EQ(gpu_of(0, {2, 1}), 2);
  EXPECT_EQ(gpu_of(3, {2, 1}), 1);
  stand_in::settings() = {};
}

}  // namespace
