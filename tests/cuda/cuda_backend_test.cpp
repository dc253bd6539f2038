// Launch planning, and what the CUDA back end does when the device is small or fails.
#include <cuda_runtime.h>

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
  plan.model.layout.rows = plan.model.layout.slots = plan.draw.units = rows;
  plan.model.terms = plan.model.targets = terms;
  return plan_launch({{plan}}, limits, replicates);
}

TEST(LaunchPlan, BlocksGrowWithTheRows) {
  EXPECT_EQ(plan_for(2, 1).block_threads, 32);
  EXPECT_EQ(plan_for(257, 1).block_threads, 128);
  EXPECT_EQ(plan_for(2203, 1).block_threads, 256);
}

TEST(LaunchPlan, VeryManyRowsStillFillTheDevice) {
  for (const int rows : {1'000'000, 20'000'000}) {
    const LaunchPlan launch = plan_for(rows, 10, kDevice, 3);
    EXPECT_GE(launch.batch * launch.parts, 2 * kDevice.multiprocessors);
    EXPECT_LE(launch.workspace_bytes(), kDevice.free_bytes);
  }
}

TEST(LaunchPlan, SharedMemoryLimitsNeitherRowsNorTerms) {
  EXPECT_EQ(plan_for(60, 1).workspace_bytes(), 0);
  EXPECT_FALSE(plan_for(2203, 2).general.tiers[kRowTier].shared);
  EXPECT_TRUE(plan_for(2203, 2).general.tiers[kTermTier].shared);
  EXPECT_FALSE(plan_for(2203, 2000).general.tiers[kTermTier].shared);
  for (const int rows : {2, 128, 129, 900, 2049, 20'000'000}) {
    for (const int terms : {1, 50, 2000}) {
      const LaunchPlan launch = plan_for(rows, terms);
      EXPECT_LE(launch.general.shared_bytes, kDevice.shared_per_block);
      EXPECT_LE(launch.quick.shared_bytes, kDevice.shared_per_block);
      EXPECT_GE(launch.batch, 1);
      EXPECT_LE(launch.workspace_bytes(), kDevice.free_bytes);
    }
  }
}

TEST(LaunchPlan, BatchesFollowTheWorkAndTheMemory) {
  EXPECT_EQ(plan_for(60, 1, kDevice, 7).batch, 7);
  EXPECT_LT(plan_for(10'000, 10).batch, plan_for(60, 1).batch);
  DeviceLimits small = kDevice;
  small.free_bytes = 4 * plan_for(10'000, 10).quick.global_bytes;
  EXPECT_EQ(plan_for(10'000, 10, small).batch, 3);
  small.free_bytes /= 4;
  EXPECT_EQ(plan_for(10'000, 10, small).batch, 0);
}

class EmulatedDevice : public testing::Test {
 protected:
  void SetUp() override { emulator::counters() = {}; }
  void TearDown() override {
    EXPECT_EQ(emulator::counters().live_allocations, 0);
    EXPECT_EQ(emulator::counters().live_streams, 0);
    emulator::settings() = {};
  }

  static Result run(std::int64_t replicates = 19, BackendChoice backend = BackendChoice::kCuda) {
    return run_with({.run = {.replicates = replicates, .backend = backend}});
  }

  static Result run_with(const BootOptions& options, int rows = 60, int terms = 2) {
    return boot(support::to_table(support::simulate(rows, terms, 1)), support::plain_formula(terms),
                options);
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
  EXPECT_EQ(emulator::counters().launches[0], 2);
  emulator::settings().shared_per_block = 20 << 10;
  emulator::settings().memory_bytes = 60 << 10;
  EXPECT_EQ(render(run(), Format::kCsv), roomy);
  EXPECT_GT(emulator::counters().launches[0], 8);
  EXPECT_EQ(emulator::counters().most_busy_streams, 2) << "one batch should overlap the next";
}

TEST_F(EmulatedDevice, ADeviceTooSmallForOneReplicateSaysSo) {
  emulator::settings().shared_per_block = 20 << 10;
  emulator::settings().memory_bytes = 12 << 10;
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

TEST_F(EmulatedDevice, SeveralGiveTheBitsOfOne) {
  emulator::settings().devices = 3;
  for (BootOptions options : {BootOptions{.scheme = Scheme::kModel},
                              {.fit = {.curves = {.times = {0.5}}}},
                              {.intervals = {IntervalMethod::kCalibrated}, .inner = 3}}) {
    options.run = {.replicates = 20, .backend = BackendChoice::kCuda};
    const std::string alone = render(run_with(options), Format::kCsv);
    emulator::counters() = {};
    options.run.devices = {2, 0, 1};
    const Result shared = run_with(options);
    EXPECT_EQ(render(shared, Format::kCsv), alone);
    EXPECT_EQ(shared.resampling->device, "3 GPUs: emulator, sm_86");
    EXPECT_EQ(emulator::counters().launches.size(), 3);
    EXPECT_EQ(emulator::counters().most_busy_streams, 3);
  }
}

TEST_F(EmulatedDevice, SeveralAreLeftCleanByAFailureOrACancellation) {
  emulator::settings().devices = 2;
  BootOptions options{.run = {.replicates = 8, .devices = {0, 1}}};
  for (int allocation = 0; allocation < 8; ++allocation) {
    emulator::settings().allocations_until_failure = allocation;
    EXPECT_THROW(run_with(options), Error);
  }
  options.run.on_progress = [](std::int64_t, std::int64_t) { return false; };
  EXPECT_THROW(run_with(options), Cancelled);
}

TEST_F(EmulatedDevice, ANumberThatIsNoGpuIsRefused) {
  emulator::settings().devices = 2;
  const auto on = [](const std::vector<int>& devices,
                     BackendChoice backend = BackendChoice::kAuto) {
    return [=] { run_with({.run = {.backend = backend, .devices = devices}}); };
  };
  EXPECT_TRUE(support::refused(on({0, 2}), "names GPU 2, and there are 2 GPUs"));
  EXPECT_TRUE(support::refused(on({1, 1}), "GPU 1 twice"));
  EXPECT_TRUE(support::refused(on({1}, BackendChoice::kCpu), "--devices for a GPU"));
}

TEST_F(EmulatedDevice, TheCallersDeviceAndStreamAreUsedAndKept) {
  emulator::settings().devices = 2;
  const std::string expected = render(run(), Format::kCsv);
  emulator::settings().memory_bytes = 60 << 10;  // so that there are several batches
  emulator::settings().shared_per_block = 20 << 10;
  cudaStream_t stream = nullptr;
  ASSERT_EQ(cudaSetDevice(1), cudaSuccess);
  emulator::counters() = {};
  ASSERT_EQ(cudaStreamCreateWithFlags(&stream, 0), cudaSuccess);
  EXPECT_EQ(render(run_with({.run = {.replicates = 19, .cuda_stream = stream}}), Format::kCsv),
            expected);
  EXPECT_EQ(emulator::counters().used_streams, std::set<const void*>{stream});
  EXPECT_EQ(emulator::counters().launches.count(0), 0);
  run_with({.run = {.replicates = 2, .devices = {0}}});
  int current = 0;
  EXPECT_EQ(cudaGetDevice(&current), cudaSuccess);
  EXPECT_EQ(current, 1);
  EXPECT_EQ(cudaStreamDestroy(stream), cudaSuccess);
  EXPECT_EQ(cudaSetDevice(0), cudaSuccess);
}

// Were the quick kernel to leave its replicates to the general one, only speed would show it.
TEST_F(EmulatedDevice, ANewtonStepTakesSixBarriersWhateverTheSize) {
  constexpr int kReplicates = 3;
  constexpr int kBeforeTheSteps = 4;
  emulator::settings().audited_blocks = 0;
  for (const auto& [rows, terms] : {std::pair{200, 1}, {1000, 10}, {3000, 5}}) {
    emulator::counters() = {};
    run_with({.run = {.replicates = kReplicates, .backend = BackendChoice::kCuda}}, rows, terms);
    const std::size_t in_steps =
        emulator::counters().barriers - std::size_t{kReplicates} * kBeforeTheSteps;
    EXPECT_EQ(in_steps % 6, 0);
    EXPECT_LE(in_steps / 6, 5 * kReplicates);
  }
}

TEST_F(EmulatedDevice, IsUsedOnlyWhenAskedFor) {
  EXPECT_EQ(run(3).resampling->backend, "cuda-emulated");
  EXPECT_EQ(run(3, BackendChoice::kAuto).resampling->backend, "cpu");
}

}  // namespace
