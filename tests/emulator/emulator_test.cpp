// The emulator must catch what it claims to. Each faulty kernel has a sound twin.
#include <cuda_runtime.h>

#include <cub/block/block_reduce.cuh>
#include <cub/block/block_scan.cuh>

#include "support/expect.hpp"

extern __shared__ double block_shared_memory[];  // NOLINT(modernize-avoid-c-arrays)

namespace {

using support::holds;

constexpr int kThreads = 64;

class Emulator : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(cudaMalloc(reinterpret_cast<void**>(&out), kThreads * sizeof(double)), cudaSuccess);
  }
  void TearDown() override { EXPECT_EQ(cudaFree(out), cudaSuccess); }

  // The error, or "no error".
  template <class... Parameters, class... Arguments>
  std::string run(void (*kernel)(Parameters...), Arguments... arguments) {
    const cudaError_t status = cudaLaunchKernelEx(&config, kernel, arguments...);
    return cudaGetErrorString(status == cudaSuccess ? cudaStreamSynchronize(nullptr) : status);
  }

  [[nodiscard]] double result(int thread) const {
    double value = 0;
    EXPECT_EQ(cudaMemcpy(&value, out + thread, sizeof value, cudaMemcpyDeviceToHost), cudaSuccess);
    return value;
  }

  cudaLaunchConfig_t config{dim3(1), dim3(kThreads), kThreads * sizeof(double)};
  double* out = nullptr;
};

__global__ void read_neighbour(double* out, bool with_barrier, int offset) {
  block_shared_memory[threadIdx.x] = 0;
  __syncthreads();
  block_shared_memory[threadIdx.x] = threadIdx.x;
  if (with_barrier) __syncthreads();
  const int neighbour = static_cast<int>(threadIdx.x) + offset;
  out[threadIdx.x] = neighbour >= 0 && neighbour < kThreads ? block_shared_memory[neighbour] : 0;
}

TEST_F(Emulator, CatchesAMissingBarrierInEitherDirection) {
  for (const int offset : {-1, 1}) {
    EXPECT_EQ(run(read_neighbour, out, true, offset), "no error");
    EXPECT_EQ(result(10), 10 + offset);
    EXPECT_TRUE(holds(run(read_neighbour, out, false, offset), "a barrier is missing"));
  }
}

__global__ void read_back(double* out, unsigned written) {
  if (threadIdx.x < written) block_shared_memory[threadIdx.x] = 1;
  __syncthreads();
  out[threadIdx.x] = block_shared_memory[threadIdx.x];
}

TEST_F(Emulator, CatchesAReadOfUnsetSharedMemory) {
  EXPECT_EQ(run(read_back, out, kThreads), "no error");
  EXPECT_TRUE(holds(run(read_back, out, kThreads - 1), "unset shared memory"));
}

TEST_F(Emulator, PoisonsFreshDeviceMemory) { EXPECT_TRUE(std::isnan(result(5))); }

__global__ void write_at(double* out, int offset) {
  out[static_cast<int>(threadIdx.x) + offset] = 1;
}
__global__ void read_at(double* out, int offset) {
  out[threadIdx.x] = out[static_cast<int>(threadIdx.x) + offset];
}
__global__ void write_shared_at(int offset) { block_shared_memory[threadIdx.x + offset] = 1; }

TEST_F(Emulator, CatchesAnAccessOutOfBounds) {
  EXPECT_EQ(run(write_at, out, 0), "no error");
  EXPECT_EQ(run(write_shared_at, 0), "no error");
  EXPECT_DEATH(run(write_at, out, 1), "");
  EXPECT_DEATH(run(read_at, out, 1), "");
#ifdef __SANITIZE_ADDRESS__
  EXPECT_DEATH(run(read_at, out, -1), "AddressSanitizer");
  EXPECT_DEATH(run(write_shared_at, 1), "AddressSanitizer");
#else
  EXPECT_TRUE(holds(run(write_shared_at, 1), "out of the bounds of shared memory"));
  EXPECT_TRUE(holds(run(write_at, out, -1), "out of the bounds of an allocation"));
#endif
}

__global__ void branch_around_barrier(unsigned takers, bool others_wait_elsewhere) {
  if (threadIdx.x < takers) {
    __syncthreads();
    return;
  }
  if (others_wait_elsewhere) __syncthreads();
}

TEST_F(Emulator, CatchesABarrierThatNotAllThreadsReach) {
  EXPECT_EQ(run(branch_around_barrier, kThreads, false), "no error");
  EXPECT_TRUE(holds(run(branch_around_barrier, kThreads - 1, false), "not reached by all threads"));
  EXPECT_TRUE(holds(run(branch_around_barrier, 32, true), "not reached by all threads"));
}

__global__ void swap_lanes(double* out, unsigned takers, unsigned mask) {
  if (threadIdx.x < takers) out[threadIdx.x] = __shfl_xor_sync(mask, threadIdx.x, 1);
}

TEST_F(Emulator, ShufflesWithinAWarpAndItsMask) {
  EXPECT_EQ(run(swap_lanes, out, kThreads, ~0U), "no error");
  EXPECT_EQ(result(40), 41);
  EXPECT_TRUE(holds(run(swap_lanes, out, kThreads - 1, ~0U), "shuffle was not reached"));
  EXPECT_TRUE(holds(run(swap_lanes, out, 1, 1U), "outside its mask"));
}

__global__ void scan_then_reduce(double* out, bool with_barrier) {
  using Scan = cub::BlockScan<double, kThreads, cub::BLOCK_SCAN_WARP_SCANS>;
  using Reduce = cub::BlockReduce<double, kThreads>;
  double before = 0;
  double total = 0;
  Scan(*reinterpret_cast<Scan::TempStorage*>(block_shared_memory))
      .ExclusiveScan(1, before, 100, std::plus<>(), total);
  if (with_barrier) __syncthreads();
  const double sum = Reduce(*reinterpret_cast<Reduce::TempStorage*>(block_shared_memory))
                         .Reduce(total, std::plus<>());
  out[threadIdx.x] = threadIdx.x == 0 ? sum : before;
}

TEST_F(Emulator, CatchesCubScratchReusedWithoutABarrier) {
  EXPECT_EQ(run(scan_then_reduce, out, true), "no error");
  EXPECT_EQ(result(0), kThreads * kThreads);
  EXPECT_EQ(result(7), 107);
  EXPECT_TRUE(holds(run(scan_then_reduce, out, false), "reuses CUB scratch"));
}

struct Wrapped {
  int size;
  double* data;
};

__global__ void write_wrapped(Wrapped wrapped) { wrapped.data[threadIdx.x] = wrapped.size; }

TEST_F(Emulator, CatchesAHostPointer) {
  std::vector<double> on_host(kThreads);
  EXPECT_EQ(run(write_wrapped, Wrapped{1, out}), "no error");
  EXPECT_TRUE(holds(run(write_at, on_host.data(), 0), "host pointer"));
#if __has_builtin(__builtin_clear_padding)
  EXPECT_TRUE(holds(run(write_wrapped, Wrapped{1, on_host.data()}), "host pointer"));
#endif
  EXPECT_NE(cudaMemcpy(out, on_host.data(), sizeof(double), cudaMemcpyDeviceToHost), cudaSuccess);
  EXPECT_NE(cudaMemcpy(on_host.data(), out + 1, kThreads * sizeof(double), cudaMemcpyDeviceToHost),
            cudaSuccess);
}

TEST_F(Emulator, CatchesALaunchPastTheLimits) {
  config.dynamicSmemBytes = 64 << 10;
  EXPECT_TRUE(holds(run(write_shared_at, 0), "past the device's limits"));
  EXPECT_NE(
      cudaFuncSetAttribute(write_shared_at, cudaFuncAttributeMaxDynamicSharedMemorySize, 200 << 10),
      cudaSuccess);
  ASSERT_EQ(
      cudaFuncSetAttribute(write_shared_at, cudaFuncAttributeMaxDynamicSharedMemorySize, 64 << 10),
      cudaSuccess);
  EXPECT_EQ(run(write_shared_at, 0), "no error");
  config.blockDim = dim3(1025);
  EXPECT_TRUE(holds(run(write_shared_at, 0), "past the device's limits"));
}

__global__ void read_neighbour_in_warp(double* out, bool with_barrier) {
  block_shared_memory[threadIdx.x] = 0;
  __syncthreads();
  block_shared_memory[threadIdx.x] = threadIdx.x;
  if (with_barrier) __syncwarp();
  out[threadIdx.x] = block_shared_memory[threadIdx.x ^ 1];
}

TEST_F(Emulator, CatchesAMissingBarrierWithinAWarp) {
  EXPECT_EQ(run(read_neighbour_in_warp, out, true), "no error");
  EXPECT_EQ(result(10), 11);
  EXPECT_TRUE(holds(run(read_neighbour_in_warp, out, false), "a barrier is missing"));
}

TEST_F(Emulator, DoesAStreamsWorkOnlyWhenItIsWaitedFor) {
  ASSERT_EQ(cudaStreamCreateWithFlags(&config.stream, cudaStreamNonBlocking), cudaSuccess);
  ASSERT_EQ(cudaLaunchKernelEx(&config, read_neighbour_in_warp, out, true), cudaSuccess);
  EXPECT_EQ(cudaStreamQuery(config.stream), cudaErrorNotReady);
  EXPECT_TRUE(std::isnan(result(10)));
  EXPECT_EQ(cudaStreamSynchronize(config.stream), cudaSuccess);
  EXPECT_EQ(result(10), 11);
  EXPECT_EQ(cudaStreamDestroy(config.stream), cudaSuccess);
}

TEST_F(Emulator, RefusesAnotherDevicesMemory) {
  emulator::settings().devices = 2;
  ASSERT_EQ(cudaSetDevice(1), cudaSuccess);
  EXPECT_TRUE(holds(run(read_neighbour_in_warp, out, true), "another device's"));
  EXPECT_EQ(cudaSetDevice(0), cudaSuccess);
  emulator::settings() = {};
}

}  // namespace
