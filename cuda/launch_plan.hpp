// Chooses the block size, where each replicate's arrays lie, and how many a launch has.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "quick/arrays.hpp"

namespace riskset::detail {

inline constexpr int kSmallBlockThreads = 128;  // of the small kernel
inline constexpr int kMediumBlockThreads = 128;
inline constexpr int kLargeBlockThreads = 256;
// The fast kernels keep to the registers and shared memory that leave room for so many large
// blocks on a multiprocessor, or for as many threads in smaller ones.
inline constexpr int kFastBlocks = 3;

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

struct KernelPlan {
  std::array<TierPlace, kTiers> tiers{};
  std::size_t shared_bytes = 0;
  std::size_t global_bytes = 0;  // for each resident replicate
  int resident = 0;              // replicates that have memory at once
};

// The order of the sums follows from the first two, so they depend on nothing but the rows.
struct Geometry {
  int block_threads = 0;
  int parts = 1;  // blocks that share a replicate in the quick kernel

  [[nodiscard]] RISKSET_INLINE int segments() const { return block_threads * parts; }
};

struct LaunchPlan : Geometry {
  std::size_t small_shared_bytes = 0;  // 0 if no job is for that kernel
  KernelPlan quick;
  KernelPlan general;
  int shared_allowance = 0;
  int batch = 0;  // the most replicates in a launch; 0 if not even one fits the free memory
  int wave = 0;   // the fewest that give each multiprocessor a block

  [[nodiscard]] bool has_quick() const { return quick.shared_bytes > 0; }
  [[nodiscard]] RISKSET_INLINE std::size_t arrays_bytes() const {
    const std::size_t of_quick = quick.global_bytes * quick.resident;
    const std::size_t of_general = general.global_bytes * general.resident;
    return of_quick < of_general ? of_general : of_quick;
  }
  // After the arrays comes Batch::left_over().
  [[nodiscard]] std::size_t workspace_bytes() const {
    return arrays_bytes() + (batch + 1) * sizeof(int);
  }
};

// The number of threads that share one group of tied failures; a power of two, at most a warp.
int crew_threads_for(const Layout& layout);

Geometry geometry_for(const std::vector<Job>& jobs);

// Plans for the largest of the jobs, with at most so many replicates in a launch.
LaunchPlan plan_launch(const std::vector<Job>& jobs, const DeviceLimits& limits,
                       std::int64_t replicates);

}  // namespace riskset::detail
