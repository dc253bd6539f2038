#include "launch_plan.hpp"

#include <algorithm>

namespace riskset::detail {
namespace {

int block_threads_for(int rows) {
  constexpr int kMostRowsForOneWarp = 128;
  constexpr int kMostRowsForMediumBlock = 2048;
  if (rows <= kMostRowsForOneWarp) return kWarpThreads;
  return rows <= kMostRowsForMediumBlock ? kMediumBlockThreads : kLargeBlockThreads;
}

// Shared memory is worth having only while enough blocks stay resident to hide their barriers.
std::size_t shared_budget(const DeviceLimits& limits, int block_threads) {
  constexpr std::size_t kReservedPerBlock = 1024;  // by the driver
  const std::size_t resident = block_threads == kWarpThreads ? 6 : 2;
  return std::min(limits.shared_per_block,
                  limits.shared_per_multiprocessor / resident - kReservedPerBlock);
}

void place_tiers(const std::vector<Job>& jobs, const DeviceLimits& limits, LaunchPlan& launch) {
  constexpr std::size_t kAlignment = 128;
  std::array<std::size_t, kTiers> sizes{};
  for (const Job& job : jobs) {
    std::array<Arena, kTiers> tiers{};
    BlockArrays unused{};
    take_block_arrays(job.plan, tiers, unused);
    for (int tier = 0; tier < kTiers; ++tier) sizes[tier] = std::max(sizes[tier], tiers[tier].used);
  }
  const std::size_t budget = shared_budget(limits, launch.block_threads);
  launch.shared_bytes = kSharedHeaderBytes;
  for (int tier = 0; tier < kTiers; ++tier) {
    const std::size_t bytes = (sizes[tier] + kAlignment - 1) / kAlignment * kAlignment;
    const bool shared = launch.shared_bytes + bytes <= budget;
    std::size_t& total = shared ? launch.shared_bytes : launch.global_bytes;
    launch.tiers[tier] = {shared, total};
    total += bytes;
  }
}

// Enough to fill the device; beyond that, few enough for progress and for a display's watchdog.
std::int64_t blocks_for_a_short_launch(const Plan& plan, const DeviceLimits& limits) {
  constexpr double kOperationsPerMultiprocessor = 1e8;
  constexpr double kOperationsPerRow = 1000;
  constexpr double kEvaluations = 4;
  const double terms = plan.model.terms;
  const double per_block =
      plan.model.layout.rows * (kOperationsPerRow + kEvaluations * terms * terms);
  const auto waves = static_cast<std::int64_t>(kOperationsPerMultiprocessor / per_block);
  return std::max<std::int64_t>(waves, 2) * limits.multiprocessors;
}

}  // namespace

// About half the size of the group that a typical failure belongs to.
int crew_threads_for(const Layout& layout) {
  double failures = 0;
  double squares = 0;
  for (int group = 0; group < layout.groups; ++group) {
    const double size = layout.group_end[group] - layout.group_begin[group];
    failures += size;
    squares += size * size;
  }
  int threads = 1;
  while (threads < kWarpThreads && 4 * threads * failures <= squares) threads *= 2;
  return threads;
}

LaunchPlan plan_launch(const std::vector<Job>& jobs, const DeviceLimits& limits,
                       std::int64_t replicates) {
  const Plan& plan = std::max_element(jobs.begin(), jobs.end(), [](const Job& a, const Job& b) {
                       return a.plan.model.layout.rows < b.plan.model.layout.rows;
                     })->plan;
  LaunchPlan launch;
  launch.block_threads = block_threads_for(plan.model.layout.rows);
  place_tiers(jobs, limits, launch);
  std::int64_t batch = std::min(replicates, blocks_for_a_short_launch(plan, limits));
  if (launch.global_bytes > 0) {
    const std::size_t usable = limits.free_bytes - limits.free_bytes / 8;
    batch = std::min(batch, static_cast<std::int64_t>(usable / launch.global_bytes));
  }
  launch.batch = static_cast<int>(batch);
  return launch;
}

}  // namespace riskset::detail
