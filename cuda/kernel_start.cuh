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

template <class Kernel, class... Arguments>
cudaError_t launch(Kernel kernel, int blocks, std::size_t shared_bytes, cudaStream_t stream,
                   const Batch& batch, Arguments... arguments) {
  // Always the device's whole allowance: the setting belongs to the kernel, which other host
  // threads may be launching with other sizes.
  const cudaError_t status = cudaFuncSetAttribute(
      kernel, cudaFuncAttributeMaxDynamicSharedMemorySize, batch.launch.shared_allowance);
  if (status != cudaSuccess) return status;
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(blocks);
  config.blockDim = dim3(batch.launch.block_threads);
  config.dynamicSmemBytes = shared_bytes;
  config.stream = stream;
  return cudaLaunchKernelEx(&config, kernel, batch, arguments...);
}

}  // namespace riskset::detail
