#include "launch_plan.hpp"

#include <algorithm>

#include "risk_set_changes.hpp"

namespace riskset::detail {
namespace {

// What each block can have if so many are to be resident.
std::size_t shared_budget(const DeviceLimits& limits, std::size_t resident) {
  constexpr std::size_t kReservedPerBlock = 1024;  // by the driver
  const std::size_t each = limits.shared_per_multiprocessor / resident;
  return std::min(limits.shared_per_block, std::max(each, kReservedPerBlock) - kReservedPerBlock);
}

using TierSizes = std::array<std::size_t, kTiers>;

// The most that take(job, tiers) takes for any job.
template <class Take>
TierSizes measure_tiers(const std::vector<Job>& jobs, Take take) {
  TierSizes sizes{};
  for (const Job& job : jobs) {
    std::array<Arena, kTiers> tiers{};
    take(job, tiers);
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

// More than a gigabyte is taken only to give each multiprocessor a few blocks.
int fitting(const KernelPlan& kernel, std::size_t free_bytes, int wanted, int wave) {
  constexpr std::size_t kAmple = std::size_t{1} << 30;
  constexpr std::size_t kWaves = 8;
  if (kernel.global_bytes == 0) return wanted;
  const std::size_t bytes =
      std::min(free_bytes, std::max(kAmple, kWaves * wave * kernel.global_bytes));
  return static_cast<int>(std::min<std::size_t>(wanted, bytes / kernel.global_bytes));
}

// Shared memory is worth having only while enough blocks stay resident to hide their barriers.
KernelPlan plan_general(const std::vector<Job>& jobs, const DeviceLimits& limits, int threads) {
  BlockArrays arrays{};
  return place_tiers(
      measure_tiers(
          jobs, [&](const Job& job, auto& tiers) { take_block_arrays(job.plan, tiers, arrays); }),
      kSharedHeaderBytes, shared_budget(limits, threads == kWarpThreads ? 6 : 2));
}

// Blocks that share a replicate have all its arrays in global memory.
KernelPlan plan_quick(const std::vector<Job>& jobs, const DeviceLimits& limits,
                      const Geometry& geometry) {
  SegmentArrays arrays{};
  const TierSizes sizes = measure_tiers(jobs, [&](const Job& job, auto& tiers) {
    if (first_kernel_for(job) == Kernel::kQuick)
      take_segment_arrays(job.plan, row_order_of(job.plan, geometry.segments()), tiers, arrays);
  });
  if (sizes[kTermTier] == 0) return {};
  // A multiprocessor with less shared memory holds fewer blocks, and not smaller ones.
  constexpr std::size_t kAmpleShared = std::size_t{164} << 10;
  DeviceLimits ample = limits;
  ample.shared_per_multiprocessor = std::max(limits.shared_per_multiprocessor, kAmpleShared);
  const std::size_t budget =
      shared_budget(ample, kFastBlocks * kLargeBlockThreads / geometry.block_threads);
  return place_tiers(sizes, kSegmentHeaderBytes, geometry.parts == 1 ? budget : 0);
}

std::size_t small_shared_bytes(const std::vector<Job>& jobs) {
  int units = 0;
  for (const Job& job : jobs) {
    if (first_kernel_for(job) == Kernel::kSmall) units = std::max(units, job.plan.draw.units);
  }
  return (units + kUnitsPerTallyWord - 1) / kUnitsPerTallyWord * sizeof(unsigned) *
         kSmallBlockThreads;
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
  constexpr std::int64_t kMostInBatch = 1 << 18;
  LaunchPlan launch{geometry_for(jobs), small_shared_bytes(jobs)};
  launch.shared_allowance = static_cast<int>(limits.shared_per_block);
  launch.general = plan_general(jobs, limits, launch.block_threads);
  launch.quick = plan_quick(jobs, limits, launch);
  launch.wave = limits.multiprocessors;
  if (launch.small_shared_bytes > 0) launch.wave *= kSmallBlockThreads;
  if (launch.has_quick()) launch.wave = (limits.multiprocessors + launch.parts - 1) / launch.parts;

  const std::size_t usable = limits.free_bytes - limits.free_bytes / 8;
  const auto wanted = static_cast<int>(std::min(
      {replicates, kMostInBatch, static_cast<std::int64_t>(limits.free_bytes / 16 / sizeof(int))}));
  launch.batch = launch.quick.resident = fitting(launch.quick, usable, wanted, launch.wave);
  // Each of the general kernel's blocks takes one replicate after another. If it has only those
  // that the fast kernels leave, a few blocks will do.
  const bool has_all = std::any_of(jobs.begin(), jobs.end(), [](const Job& job) {
    return first_kernel_for(job) == Kernel::kGeneral || has_targets_to_read(job.plan);
  });
  const int blocks = has_all ? launch.batch : std::min(launch.batch, 2 * limits.multiprocessors);
  launch.general.resident = fitting(launch.general, usable, blocks, limits.multiprocessors);
  if (launch.general.resident == 0) launch.batch = 0;
  return launch;
}

}  // namespace riskset::detail
