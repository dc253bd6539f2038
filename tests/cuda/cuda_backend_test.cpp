// Launch planning, and what the CUDA back end does when the device is small or fails.
#include "emulator.hpp"
#include "launch_plan.hpp"
#include "schemes/resampling_plan.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using namespace riskset::detail;
using support::holds;

constexpr DeviceLimits kDevice{80, 99 << 10, 100 << 10, std::size_t{8} << 30};

LaunchPlan plan_for(int rows, int terms, const DeviceLimits& limits = kDevice,
                    std::int64_t replicates = 1'000'000) {
  Plan plan;
  plan.model.layout.rows = plan.model.layout.slots = plan.draw.tickets = rows;
  plan.model.terms = plan.model.targets = terms;
  return plan_launch({{plan}}, limits, replicates);
}

TEST(LaunchPlan, BlocksGrowWithTheRows) {
  EXPECT_EQ(plan_for(2, 1).block_threads, 32);
  EXPECT_EQ(plan_for(257, 1).block_threads, 128);
  EXPECT_EQ(plan_for(2203, 1).block_threads, 256);
}

TEST(LaunchPlan, SharedMemoryLimitsNeitherRowsNorTerms) {
  EXPECT_EQ(plan_for(60, 1).global_bytes, 0);
  EXPECT_FALSE(plan_for(2203, 2).tiers[kRowTier].shared);
  EXPECT_TRUE(plan_for(2203, 2).tiers[kTermTier].shared);
  EXPECT_FALSE(plan_for(2203, 2000).tiers[kTermTier].shared);
  for (const int rows : {2, 128, 129, 900, 2049, 20'000'000}) {
    for (const int terms : {1, 50, 2000}) {
      const LaunchPlan launch = plan_for(rows, terms);
      EXPECT_LE(launch.shared_bytes, kDevice.shared_per_block);
      EXPECT_GE(launch.batch, 1);
      EXPECT_LE(launch.batch * launch.global_bytes, kDevice.free_bytes);
    }
  }
}

TEST(LaunchPlan, BatchesFollowTheWorkAndTheMemory) {
  EXPECT_EQ(plan_for(60, 1, kDevice, 7).batch, 7);
  EXPECT_LT(plan_for(10'000, 10).batch, plan_for(60, 1).batch);
  DeviceLimits small = kDevice;
  small.free_bytes = 4 * plan_for(10'000, 10).global_bytes;
  EXPECT_EQ(plan_for(10'000, 10, small).batch, 3);
  small.free_bytes /= 4;
  EXPECT_EQ(plan_for(10'000, 10, small).batch, 0);
}

class EmulatedDevice : public testing::Test {
 protected:
  void SetUp() override { emulator::counters() = {}; }
  void TearDown() override {
    EXPECT_EQ(emulator::counters().live_allocations, 0);
    emulator::settings() = {};
  }

  static Result run(std::int64_t replicates = 19, BackendChoice backend = BackendChoice::kCuda) {
    return boot(support::to_table(support::simulate(60, 2, 1)), support::plain_formula(2),
                {.run = {.replicates = replicates, .backend = backend}});
  }

  static std::string failure() {
    try {
      run(2);
    } catch (const Error& error) {
      return error.what();
    }
    return {};
  }
};

TEST_F(EmulatedDevice, ASmallDeviceGivesTheSameBitsInMoreBatches) {
  const std::string roomy = render(run(), Format::kCsv);
  EXPECT_EQ(emulator::counters().launches, 1);
  emulator::settings().shared_per_block = 20 << 10;
  emulator::settings().memory_bytes = 40 << 10;
  EXPECT_EQ(render(run(), Format::kCsv), roomy);
  EXPECT_GT(emulator::counters().launches, 3);
}

TEST_F(EmulatedDevice, ADeviceTooSmallForOneReplicateSaysSo) {
  emulator::settings().shared_per_block = 20 << 10;
  emulator::settings().memory_bytes = 10 << 10;
  EXPECT_TRUE(holds(failure(), "one replicate needs"));
}

TEST_F(EmulatedDevice, EveryFailedAllocationIsAnErrorAndLeaksNothing) {
  emulator::settings().audited_blocks = 0;
  int allocation = 0;
  for (;; ++allocation) {
    emulator::settings().allocations_until_failure = allocation;
    const std::string message = failure();
    if (message.empty()) break;
    EXPECT_TRUE(holds(message, "out of memory"));
    EXPECT_EQ(emulator::counters().live_allocations, 0);
  }
  EXPECT_GE(emulator::settings().allocations_until_failure, 0) << "a failure was swallowed";
  EXPECT_EQ(allocation, 8) << "the data, three arrays of the table, and two samples of each term";
}

TEST_F(EmulatedDevice, OnlySummariesComeBack) {
  run(299);
  EXPECT_LT(emulator::counters().bytes_to_host, 299 * sizeof(double) / 2);
}

TEST_F(EmulatedDevice, AskingForCudaWithoutAUsableGpuIsAnError) {
  emulator::settings().has_kernel_image = false;
  EXPECT_TRUE(support::refused([] { run(); }, "no kernel image"));
  emulator::settings().devices = 0;
  EXPECT_TRUE(support::refused([] { run(); }, "no GPU"));
}

TEST_F(EmulatedDevice, IsUsedOnlyWhenAskedFor) {
  EXPECT_EQ(run(3).resampling->backend, "cuda-emulated");
  EXPECT_EQ(run(3, BackendChoice::kAuto).resampling->backend, "cpu");
}

}  // namespace
