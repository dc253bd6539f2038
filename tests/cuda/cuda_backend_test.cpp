// Launch planning, and what the CUDA back end does when the device is small or fails.
#include <cuda_runtime.h>

#include "batch_sizer.hpp"
#include "launch_plan.hpp"
#include "runtime/stand_in.hpp"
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
  plan.model.terms = plan.model.columns = plan.model.targets = terms;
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
  EXPECT_EQ(plan_for(60, 1).arrays_bytes(), 0);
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
  small.free_bytes = 16 * plan_for(10'000, 10).quick.global_bytes;
  EXPECT_EQ(plan_for(10'000, 10, small).batch, 14);
  small.free_bytes /= 16;
  EXPECT_EQ(plan_for(10'000, 10, small).batch, 0);
}

// Whatever a replicate takes, no launch but the unavoidable first wave comes near a watchdog's
// limit.
TEST(BatchSizer, FindsBatchesOfATwentiethOfASecond) {
  constexpr int kWave = 80;
  for (const double seconds_per_wave : {1e-4, 1e-2, 0.8}) {
    BatchSizer sizer(kWave, 1'000'000);
    EXPECT_EQ(sizer.size(), kWave);
    double seconds = 0;
    for (int batch = 0; batch < 6; ++batch) {
      seconds = seconds_per_wave * sizer.size() / kWave;
      EXPECT_LE(seconds, std::max(0.051, seconds_per_wave));
      sizer.note(sizer.size(), seconds);
    }
    EXPECT_GE(seconds, 0.049);
  }
  BatchSizer cramped(kWave, 3);
  cramped.note(3, 0);
  EXPECT_EQ(cramped.size(), 3);
}

class EmulatedDevice : public testing::Test {
 protected:
  void SetUp() override {
    stand_in::counters() = {};
    stand_in::forget_context();
  }
  void TearDown() override {
    EXPECT_EQ(stand_in::counters().live_allocations, 0);
    EXPECT_EQ(stand_in::counters().live_streams, 0);
    stand_in::settings() = {};
  }

  static Result run(std::int64_t replicates = 19, BackendChoice backend = BackendChoice::kCuda) {
    return run_with({.run = {.replicates = replicates, .backend = backend}});
  }

  static Result run_with(const BootOptions& options, int rows = 60, int terms = 4) {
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

TEST_F(EmulatedDevice, ASmallDeviceGivesTheSameBitsFromGlobalMemory) {
  const std::string roomy = render(run(), Format::kCsv);
  stand_in::counters() = {};
  stand_in::settings().shared_per_block = 4 << 10;
  stand_in::settings().memory_bytes = 60 << 10;
  EXPECT_EQ(render(run(), Format::kCsv), roomy);

  EXPECT_EQ(stand_in::counters().most_busy_streams, 2) << "one batch should overlap the next";
}

TEST_F(EmulatedDevice, ADeviceTooSmallForOneReplicateSaysSo) {
  stand_in::settings().shared_per_block = 4 << 10;
  stand_in::settings().memory_bytes = 20 << 10;
  EXPECT_TRUE(holds(failure(), "one replicate needs"));
}

TEST_F(EmulatedDevice, EveryFailedAllocationIsAnErrorAndLeaksNothing) {
  int allocation = 0;
  for (;; ++allocation) {
    stand_in::settings().allocations_until_failure = allocation;
    const std::string message = failure();
    if (message.empty()) break;
    EXPECT_TRUE(holds(message, "out of memory"));
    EXPECT_EQ(stand_in::counters().live_allocations, 0);
  }
  EXPECT_GE(stand_in::settings().allocations_until_failure, 0) << "a failure was swallowed";
  EXPECT_EQ(allocation, 13)
      << "the data, the workspace, three arrays of the table, and two samples of each term";
}

TEST_F(EmulatedDevice, OnlySummariesComeBack) {
  run_with({.run = {.replicates = 599, .backend = BackendChoice::kCuda}}, 60, 2);
  EXPECT_LT(stand_in::counters().bytes_to_host, 599 * sizeof(double) / 2);
}

TEST_F(EmulatedDevice, OnlySummariesOfAStudyComeBack) {
  const auto bytes_for = [](std::int64_t replicates) {
    stand_in::counters() = {};
    study(support::to_table(support::simulate(40, 1, 1)), support::plain_formula(1),
          {.study = {.data_sets = 4, .replicates = replicates, .backend = BackendChoice::kCuda},
           .methods = {"case/bca", "case/studentized"}});
    return static_cast<double>(stand_in::counters().bytes_to_host);
  };
  EXPECT_NEAR(bytes_for(999), bytes_for(199), 800) << "less than a byte for each further replicate";
}

TEST_F(EmulatedDevice, AskingForCudaWithoutAUsableGpuIsAnError) {
  stand_in::settings().has_kernel_image = false;
  EXPECT_TRUE(support::refused([] { run(); }, "no kernel image"));
  stand_in::settings().devices = 0;
  EXPECT_TRUE(support::refused([] { run(); }, "no GPU"));
}

TEST_F(EmulatedDevice, SeveralGiveTheBitsOfOne) {
  stand_in::settings().devices = 3;
  for (BootOptions options : {BootOptions{.scheme = Scheme::kModel},
                              {.fit = {.curves = {.times = {0.5}}}},
                              {.intervals = {IntervalMethod::kCalibrated}, .inner = 3}}) {
    options.run = {.replicates = 20, .backend = BackendChoice::kCuda};
    const std::string alone = render(run_with(options), Format::kCsv);
    stand_in::counters() = {};
    options.run.devices = {2, 0, 1};
    const Result shared = run_with(options);
    EXPECT_EQ(render(shared, Format::kCsv), alone);
    EXPECT_EQ(shared.resampling->device, "3 GPUs: emulator, sm_86");
    EXPECT_EQ(stand_in::counters().launches.size(), 3);
    EXPECT_GE(stand_in::counters().most_busy_streams, 3);
  }
}

TEST_F(EmulatedDevice, SeveralAreLeftCleanByAFailureOrACancellation) {
  stand_in::settings().devices = 2;
  BootOptions options{.run = {.replicates = 8, .devices = {0, 1}}};
  for (int allocation = 0; allocation < 8; ++allocation) {
    stand_in::settings().allocations_until_failure = allocation;
    EXPECT_THROW(run_with(options), Error);
  }
  options.run.on_progress = [](std::int64_t, std::int64_t) { return false; };
  EXPECT_THROW(run_with(options), Cancelled);
}

TEST_F(EmulatedDevice, ANumberThatIsNoGpuIsRefused) {
  stand_in::settings().devices = 2;
  const auto on = [](const std::vector<int>& devices,
                     BackendChoice backend = BackendChoice::kAuto) {
    return [=] { run_with({.run = {.backend = backend, .devices = devices}}); };
  };
  EXPECT_TRUE(support::refused(on({0, 2}), "names GPU 2, and there are 2 GPUs"));
  EXPECT_TRUE(support::refused(on({1, 1}), "GPU 1 twice"));
  EXPECT_TRUE(support::refused(on({1}, BackendChoice::kCpu), "--devices for a GPU"));
}

TEST_F(EmulatedDevice, TheCallersDeviceAndStreamAreUsedAndKept) {
  stand_in::settings().devices = 2;
  const std::string expected = render(run(), Format::kCsv);
  stand_in::settings().memory_bytes = 60 << 10;  // so that there are several batches
  stand_in::settings().shared_per_block = 20 << 10;
  cudaStream_t stream = nullptr;
  ASSERT_EQ(cudaSetDevice(1), cudaSuccess);
  stand_in::counters() = {};
  ASSERT_EQ(cudaStreamCreateWithFlags(&stream, 0), cudaSuccess);
  EXPECT_EQ(render(run_with({.run = {.replicates = 19, .cuda_stream = stream}}), Format::kCsv),
            expected);
  EXPECT_EQ(stand_in::counters().used_streams, std::set<const void*>{stream});
  EXPECT_EQ(stand_in::counters().launches.count(0), 0);
  run_with({.run = {.replicates = 2, .devices = {0}}});
  int current = 0;
  EXPECT_EQ(cudaGetDevice(&current), cudaSuccess);
  EXPECT_EQ(current, 1);
  EXPECT_EQ(cudaStreamDestroy(stream), cudaSuccess);
  EXPECT_EQ(cudaSetDevice(0), cudaSuccess);
}

TEST_F(EmulatedDevice, NoOtherGpuIsStarted) {
  stand_in::settings().devices = 3;
  run_with({.run = {.replicates = 9, .devices = {1}}});
  study(support::to_table(support::simulate(40, 1, 1)), support::plain_formula(1),
        {.study = {.data_sets = 4, .replicates = 19, .threads = 2, .devices = {1}},
         .methods = {"case/bca"}});
  EXPECT_EQ(stand_in::counters().contexts, std::set{1});
  run_with({.run = {.replicates = 9, .devices = {2, 1}}});
  EXPECT_EQ(stand_in::counters().contexts, (std::set{1, 2}));
}

TEST_F(EmulatedDevice, TheDefaultStreamCanBeAskedFor) {
  void* const legacy = cudaStreamLegacy;  // NOLINT(performance-no-int-to-ptr)
  run_with({.run = {.replicates = 9, .cuda_stream = legacy}});
  EXPECT_EQ(stand_in::counters().used_streams, std::set<const void*>{legacy});
}

// The emulator passes for a build with machine code and PTX for sm_80.
TEST_F(EmulatedDevice, ASlowStartIsAnnouncedBeforeItBegins) {
  std::vector<std::string> notices;
  const BootOptions options{.run = {.replicates = 2,
                                    .backend = BackendChoice::kCuda,
                                    .on_notice = [&](const std::string& notice) {
                                      EXPECT_TRUE(stand_in::counters().contexts.empty());
                                      notices.push_back(notice);
                                    }}};
  stand_in::settings().architecture = 90;
  run_with(options);
  stand_in::settings().architecture = 89;
  run_with(options);
  ASSERT_EQ(notices.size(), 1);
  EXPECT_TRUE(holds(notices[0], "no machine code for GPU 0 (emulator, sm_90)"));
  stand_in::settings().architecture = 75;
  EXPECT_TRUE(support::refused([] { run(); }, "-DCMAKE_CUDA_ARCHITECTURES=75"));
}

TEST_F(EmulatedDevice, IsUsedOnlyWhenAskedFor) {
  EXPECT_EQ(run(3).resampling->backend, "cuda-emulated");
  EXPECT_EQ(run(3, BackendChoice::kAuto).resampling->backend, "cpu");
}

}  // namespace
