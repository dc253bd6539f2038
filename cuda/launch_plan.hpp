// Chooses the block size, where each block's arrays lie, and how many blocks a launch has.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "block_arrays.hpp"

namespace riskset::detail {

inline constexpr int kWarpThreads = 32;
inline constexpr int kMediumBlockThreads = 128;
inline constexpr int kLargeBlockThreads = 256;

struct DeviceLimits {
  int multiprocessors = 0;
  std::size_t shared_per_block = 0;  // when asked for
  std::size_t shared_per_multiprocessor = 0;
  std::size_t free_bytes = 0;
};

struct TierPlace {
  bool shared = false;
  std::size_t offset = 0;
};

struct LaunchPlan {
  int block_threads = 0;
  std::array<TierPlace, kTiers> tiers{};
  std::size_t shared_bytes = 0;
  std::size_t global_bytes = 0;  // for each block
  int batch = 0;                 // blocks in a launch; 0 if not even one fits the free memory
};

// That share one group of tied failures; a power of two, at most a warp.
int crew_threads_for(const Layout& layout);

// For the largest of the jobs, and so many replicates in all.
LaunchPlan plan_launch(const std::vector<Job>& jobs, const DeviceLimits& limits,
                       std::int64_t replicates);

}  // namespace riskset::detail
