// Stands in for the CUDA runtime and the CUDA keywords, as far as riskset uses them.
#pragma once

#include <cstddef>
#include <cstring>
#include <tuple>

#include "emulator.hpp"

// NOLINTBEGIN: these names and shapes are CUDA's.
#undef __host__
#undef __device__
#define __host__
#define __device__
#define __forceinline__ inline
#define __global__
#define __shared__
#define __align__(bytes) __attribute__((aligned(bytes)))
#define __grid_constant__
#define __launch_bounds__(...)

struct uint2 {
  unsigned x, y;
};
struct uint4 {
  unsigned x, y, z, w;
};
struct dim3 {
  unsigned x;
  dim3(unsigned size = 1) : x(size) {}
};

extern dim3 threadIdx;
extern dim3 blockIdx;
extern dim3 blockDim;
extern dim3 gridDim;

#define __syncthreads() ::emulator::barrier(__LINE__)

inline void __syncwarp() { emulator::join_warp(nullptr, nullptr); }

inline double __shfl_xor_sync(unsigned mask, double value, int lane_bits) {
  return emulator::shuffle_xor(mask, value, lane_bits);
}

// A fiber runs until it waits, so this is atomic.
inline unsigned atomicAdd(unsigned* address, unsigned value) { return (*address += value) - value; }

enum cudaError_t {
  cudaSuccess,
  cudaErrorInvalidValue,
  cudaErrorMemoryAllocation,
  cudaErrorInvalidConfiguration,
  cudaErrorNoDevice,
  cudaErrorNoKernelImageForDevice,
  cudaErrorLaunchFailure,
  cudaErrorNotReady,
};
enum cudaMemcpyKind { cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost };
enum { cudaStreamNonBlocking = 1 };
using cudaStream_t = struct CUstream_st*;
enum cudaFuncAttribute { cudaFuncAttributeMaxDynamicSharedMemorySize };

struct cudaDeviceProp {
  char name[256];
  int major, minor, multiProcessorCount;
  std::size_t sharedMemPerBlockOptin, sharedMemPerMultiprocessor;
};
struct cudaFuncAttributes {};
struct cudaLaunchConfig_t {
  dim3 gridDim, blockDim;
  std::size_t dynamicSmemBytes;
  cudaStream_t stream;
};

cudaError_t cudaGetLastError();
const char* cudaGetErrorString(cudaError_t status);
cudaError_t cudaGetDeviceCount(int* count);
cudaError_t cudaGetDevice(int* device);
cudaError_t cudaSetDevice(int device);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device);
cudaError_t cudaMemGetInfo(std::size_t* free_bytes, std::size_t* total_bytes);
cudaError_t cudaMalloc(void** memory, std::size_t bytes);
cudaError_t cudaFree(void* memory);
cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind);
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream);
cudaError_t cudaMemcpyPeerAsync(void* to, int to_device, const void* from, int from_device,
                                std::size_t bytes, cudaStream_t stream);
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags);
cudaError_t cudaStreamDestroy(cudaStream_t stream);
cudaError_t cudaStreamQuery(cudaStream_t stream);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);

namespace emulator {
cudaError_t load_kernel();
cudaError_t allow_shared_bytes(const void* kernel, int bytes);
cudaError_t launch(const cudaLaunchConfig_t& config, const void* kernel,
                   const std::vector<std::uintptr_t>& argument_words,
                   const std::function<void()>& body);

template <class Argument>
void append_words(Argument argument, std::vector<std::uintptr_t>& words) {
#if __has_builtin(__builtin_clear_padding)
  __builtin_clear_padding(&argument);  // it may hold stale addresses
  if constexpr (alignof(Argument) >= alignof(void*)) {
    words.resize(words.size() + sizeof argument / sizeof(void*));
    std::memcpy(&words.back() + 1 - sizeof argument / sizeof(void*), &argument, sizeof argument);
  }
#else
  if constexpr (std::is_pointer_v<Argument>)
    words.push_back(reinterpret_cast<std::uintptr_t>(argument));
#endif
}
}  // namespace emulator

template <class Kernel>
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes*, Kernel*) {
  return emulator::load_kernel();
}

template <class Kernel>
cudaError_t cudaFuncSetAttribute(Kernel* kernel, cudaFuncAttribute, int bytes) {
  return emulator::allow_shared_bytes(reinterpret_cast<const void*>(kernel), bytes);
}

template <class... Parameters, class... Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t* config, void (*kernel)(Parameters...),
                               Arguments&&... arguments) {
  static_assert((std::is_trivially_copyable_v<Parameters> && ...));
  static_assert((sizeof(Parameters) + ... + 0) <= 4096, "more than a kernel's parameters may hold");
  const std::tuple<Parameters...> copies(arguments...);
  std::vector<std::uintptr_t> words;
  (emulator::append_words<Parameters>(arguments, words), ...);
  return emulator::launch(*config, reinterpret_cast<const void*>(kernel), words,
                          [kernel, copies] { std::apply(kernel, copies); });
}
// NOLINTEND
