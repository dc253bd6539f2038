#include "launch_plan.hpp"

#include <algorithm>

namespace riskset::detail {
namespace {

// Shared memory is worth having only while enough blocks stay resident to hide their barriers.
std::size_t shared_budget(const DeviceLimits& limits, int block_threads) {
  constexpr std::size_t kReservedPerBlock = 1024;  // by the driver
  const std::size_t resident = block_threads == kWarpThreads ? 6 : 2;
  return std::min(limits.shared_per_block,
                  limits.shared_per_multiprocessor / resident - kReservedPerBlock);
}

using TierSizes = std::array<std::size_t, kTiers>;

// The most that take(plan, tiers) takes for any job.
template <class Take>
TierSizes measure_tiers(const std::vector<Job>& jobs, Take take) {
  TierSizes sizes{};
  for (const Job& job : jobs) {
    std::array<Arena, kTiers> tiers{};
    take(job.plan, tiers);
    for (int tier = 0; tier < kTiers; ++tier) sizes[tier] = std::max(sizes[tier], tiers[tier].used);
  }
  return sizes;
}

KernelPlan place_tiers(const TierSizes& sizes, std::size_t header, std::size_t budget) {
  constexpr std::size_t kAlignment = 128;
  KernelPlan kernel{.shared_bytes = header};
  for (int tier = 0; tier < kTiers; ++tier) {
    const std::size_t bytes = (sizes[tier] + kAlignment - 1) / kAlignment * kAlignment;
    const bool shared = kernel.shared_bytes + bytes <= budget;
    std::size_t& total = shared ? kernel.shared_bytes : kernel.global_bytes;
    kernel.tiers[tier] = {shared, total};
    total += bytes;
  }
  return kernel;
}

int fitting(const KernelPlan& kernel, std::size_t bytes, std::int64_t wanted) {
  if (kernel.global_bytes == 0) return static_cast<int>(wanted);
  return static_cast<int>(std::min(wanted, static_cast<std::int64_t>(bytes / kernel.global_bytes)));
}

// A batch has enough replicates to fill the device; beyond that, few enough for progress and for a
// display's watchdog.
std::int64_t short_launch(const Plan& plan, const DeviceLimits& limits, int parts) {
  constexpr double kOperationsPerMultiprocessor = 1e8;
  constexpr double kOperationsPerRow = 1000;
  constexpr double kEvaluations = 4;
  const double terms = plan.model.terms;
  const double per_block =
      plan.model.layout.rows * (kOperationsPerRow + kEvaluations * terms * terms) / parts;
  const auto waves = static_cast<std::int64_t>(kOperationsPerMultiprocessor / per_block);
  return (std::max<std::int64_t>(waves, 2) * limits.multiprocessors + parts - 1) / parts;
}

const Job& largest_of(const std::vector<Job>& jobs) {
  return *std::max_element(jobs.begin(), jobs.end(), [](const Job& a, const Job& b) {
    return a.plan.model.layout.rows < b.plan.model.layout.rows;
  });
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

Geometry geometry_for(const std::vector<Job>& jobs) {
  constexpr int kMostRowsForOneWarp = 256;
  constexpr int kMostRowsForMediumBlock = 2048;
  constexpr int kMostRowsForOneBlock = 32768;
  constexpr int kRowsForEachPart = 16384;
  constexpr int kMostParts = 256;
  const Job& job = largest_of(jobs);
  const int rows = job.usual_rows > 0 ? job.usual_rows : job.plan.model.layout.rows;
  if (rows <= kMostRowsForOneWarp) return {kWarpThreads};
  if (rows <= kMostRowsForMediumBlock) return {kMediumBlockThreads};
  if (rows <= kMostRowsForOneBlock) return {kLargeBlockThreads};
  return {kLargeBlockThreads, std::min((rows - 1) / kRowsForEachPart + 1, kMostParts)};
}

LaunchPlan plan_launch(const std::vector<Job>& jobs, const DeviceLimits& limits,
                       std::int64_t replicates) {
  LaunchPlan launch{geometry_for(jobs)};
  launch.shared_allowance = static_cast<int>(limits.shared_per_block);
  const std::size_t budget = shared_budget(limits, launch.block_threads);
  const std::size_t usable = limits.free_bytes - limits.free_bytes / 8;
  BlockArrays block{};
  SegmentArrays segments{};
  launch.general = place_tiers(
      measure_tiers(jobs,
                    [&](const Plan& plan, auto& tiers) { take_block_arrays(plan, tiers, block); }),
      kSharedHeaderBytes, budget);
  const TierSizes quick = measure_tiers(jobs, [&](const Plan& plan, auto& tiers) {
    if (suits_quick_kernel(plan))
      take_segment_arrays(plan, launch.segments(), tiers, block, segments);
  });
  const bool has_quick = quick[kTermTier] > 0;
  const std::int64_t wanted = std::min(
      replicates, short_launch(largest_of(jobs).plan, limits, has_quick ? launch.parts : 1));
  launch.batch = launch.general.resident = fitting(launch.general, usable, wanted);
  if (!has_quick || launch.batch == 0) return launch;
  launch.quick = place_tiers(quick, kSegmentHeaderBytes, launch.parts == 1 ? budget : 0);
  launch.batch = launch.quick.resident = fitting(launch.quick, usable, wanted);
  // The quick kernel leaves few replicates for the general one, which so needs little memory.
  launch.general.resident = std::min(launch.general.resident, 2 * limits.multiprocessors);
  return launch;
}

}  // namespace riskset::detail
