// How any of the kernels is launched, and finds its job and its memory.
#pragma once

#include <cuda_runtime.h>

#include "kernels.hpp"

// NOLINTNEXTLINE(modernize-avoid-c-arrays)
extern __shared__ __align__(128) double block_shared_memory[];

namespace riskset::detail {

inline __device__ std::byte* shared_memory() {
  return reinterpret_cast<std::byte*>(block_shared_memory);
}

inline __device__ const DeviceJob& job_at(const Batch& batch, std::int64_t place) {
  return batch.jobs == nullptr ? batch.only_job : batch.jobs[place / batch.per_job];
}

// The number of the replicate in a place of the run.
inline __device__ std::int64_t number_at(const Batch& batch, std::int64_t place) {
  return job_at(batch, place).first + (batch.jobs == nullptr ? place : place % batch.per_job);
}

// Tells nvcc where a pointer leads, so that it knows which stores cannot change what lies there.
template <class T>
__device__ __forceinline__ const T* in_global(const T* pointer) {
#ifdef __CUDA_ARCH__
  __builtin_assume(__isGlobal(pointer));
#endif
  return pointer;
}

inline __device__ std::array<Arena, kTiers> tiers_of(const Batch& batch, const KernelPlan& kernel,
                                                     int resident) {
  std::byte* const global = batch.workspace + resident * kernel.global_bytes;
  std::array<Arena, kTiers> tiers{};
  RISKSET_UNROLL
  for (int tier = 0; tier < kTiers; ++tier) {
    const TierPlace& place = kernel.tiers[tier];
    tiers[tier].base = (place.shared ? shared_memory() : global) + place.offset;
  }
  return tiers;
}

struct Grid {
  int blocks;
  int threads;
  std::size_t shared_bytes;
  // For a kernel that may need more than 48 KB. It is always all that the device has, since the
  // setting belongs to the kernel, which other host threads may be launching with other sizes.
  int shared_allowance = 0;
};

template <class Function, class... Arguments>
cudaError_t launch(Function kernel, const Grid& grid, cudaStream_t stream,
                   const Arguments&... arguments) {
  if (grid.shared_allowance > 0) {
    const cudaError_t status = cudaFuncSetAttribute(
        kernel, cudaFuncAttributeMaxDynamicSharedMemorySize, grid.shared_allowance);
    if (status != cudaSuccess) return status;
  }
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(grid.blocks);
  config.blockDim = dim3(grid.threads);
  config.dynamicSmemBytes = grid.shared_bytes;
  config.stream = stream;
  return cudaLaunchKernelEx(&config, kernel, arguments...);
}

}  // namespace riskset::detail
