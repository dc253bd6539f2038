#include <cub/block/block_reduce.cuh>

#include "ptx/faulty_kernels.hpp"

extern __shared__ double shared[];  // NOLINT(modernize-avoid-c-arrays)

namespace faulty {
namespace {

__global__ void reads_other_warp(double* out, int flaw) {
  shared[threadIdx.x] = threadIdx.x;
  if (flaw == 0) __syncthreads();
  out[threadIdx.x] = threadIdx.x < 32 ? 0 : shared[threadIdx.x - 32];
}

__global__ void overwrites_what_is_read(double* out, int flaw) {
  shared[threadIdx.x] = 1;
  __syncthreads();
  out[threadIdx.x] = shared[kThreads - 1];
  if (flaw == 0) __syncthreads();
  shared[threadIdx.x] = 2;
}

__global__ void reads_own_warp(double* out, int flaw) {
  shared[threadIdx.x] = threadIdx.x;
  if (flaw == 0) __syncwarp();
  out[threadIdx.x] = shared[threadIdx.x ^ 1];
}

__global__ void writes_one_place(double* out, int flaw) { out[threadIdx.x >> flaw] = 1; }

// Only the last two blocks meet.
__global__ void shares_between_blocks(double* out, int flaw) {
  if (threadIdx.x == 0) out[blockIdx.x == gridDim.x - 1 ? blockIdx.x - flaw : blockIdx.x] = 1;
}

__global__ void mixes_atomic_and_plain(double* out, int flaw) {
  auto* const count = reinterpret_cast<unsigned*>(shared);
  if (threadIdx.x == 0) *count = 0;
  __syncthreads();
  atomicAdd(count, 1U);
  if (flaw == 0) __syncthreads();
  out[threadIdx.x] = *count;
}

__global__ void writes_bytes_side_by_side(double* out, int flaw) {
  reinterpret_cast<unsigned char*>(out)[threadIdx.x - (threadIdx.x == 40 ? flaw : 0)] = 1;
}

__global__ void branches_on_shared(double* out, int flaw) {
  if (threadIdx.x + flaw < kThreads) shared[threadIdx.x] = 3;
  __syncthreads();
  for (int turn = 0; turn < shared[threadIdx.x]; ++turn) out[threadIdx.x] = sqrt(1.0 + turn);
}

__global__ void returns_shared(double* out, int flaw) {
  if (threadIdx.x + flaw < kThreads) shared[threadIdx.x] = 3;
  __syncthreads();
  out[threadIdx.x] = 0 * shared[threadIdx.x] + 1;
}

__global__ void indexes_by_global(double* out, int flaw) {
  if (flaw == 0) out[threadIdx.x] = threadIdx.x;
  __syncthreads();
  shared[static_cast<unsigned>(out[threadIdx.x]) % kThreads] = 1;
}

__global__ void reads_stack(double* out, int flaw) {
  double own[kThreads];  // NOLINT(modernize-avoid-c-arrays)
  for (int k = flaw; k < static_cast<int>(blockDim.x); ++k) own[k] = k;
  out[threadIdx.x] = own[threadIdx.x];
}

__global__ void shifts_by_bytes(double* out, int flaw) {
  if (threadIdx.x == 0) *reinterpret_cast<double*>(reinterpret_cast<char*>(out) + flaw) = 1;
}

__global__ void writes_global_at(double* out, int flaw) {
  out[static_cast<int>(threadIdx.x) + flaw] = 1;
}

__global__ void writes_shared_at(double* /*out*/, int flaw) {
  shared[static_cast<int>(threadIdx.x) + flaw] = 1;
}

__global__ void reads_stack_at(double* out, int flaw) {
  double own[kThreads];  // NOLINT(modernize-avoid-c-arrays)
  for (int k = 0; k < static_cast<int>(blockDim.x); ++k) own[k] = k;
  out[threadIdx.x] = own[threadIdx.x + flaw];
}

__global__ void skips_barrier(double* out, int flaw) {
  if (threadIdx.x + flaw >= kThreads) return;
  __syncthreads();
  out[threadIdx.x] = 1;
}

__global__ void skips_shuffle(double* out, int flaw) {
  if (threadIdx.x + flaw < kThreads) out[threadIdx.x] = __shfl_xor_sync(~0U, threadIdx.x, 1);
  __syncthreads();
}

__global__ void reuses_cub_scratch(double* out, int flaw) {
  using Reduce = cub::BlockReduce<double, kThreads>;
  __shared__ Reduce::TempStorage scratch;
  const double first = Reduce(scratch).Sum(1);
  if (flaw == 0) __syncthreads();
  const double second = Reduce(scratch).Sum(threadIdx.x);
  if (threadIdx.x == 0) out[0] = first + second;
}

__global__ void adds_doubles_atomically(double* out, int flaw) {
  out[threadIdx.x] = 0;
  if (flaw != 0) atomicAdd(&out[threadIdx.x], 1.0);
}

__global__ void reads_global_by_stride(double* out, int flaw) {
  shared[threadIdx.x] = out[threadIdx.x * flaw % kThreads];
}

__global__ void writes_shared_by_stride(double* /*out*/, int flaw) {
  if (threadIdx.x < 32) reinterpret_cast<float*>(shared)[threadIdx.x * flaw] = 1;
}

// Each turn has one multiply-add, in double in the odd lanes and in single in the even ones.
__global__ void loops_in_odd_lanes(double* out, int flaw) {
  double wide = threadIdx.x;
  float narrow = threadIdx.x;
  if (threadIdx.x % 2 == 1) {
#pragma unroll 1
    for (int turn = 0; turn < flaw; ++turn) wide = fma(wide, 0.5, 1.0);
  } else {
#pragma unroll 1
    for (int turn = 0; turn < 2 * flaw; ++turn) narrow = fmaf(narrow, 0.5F, 1.0F);
  }
  __syncthreads();
  out[threadIdx.x] = threadIdx.x % 2 == 1 ? wide : narrow;
}

}  // namespace

Kernels kernels() {
  return {reads_other_warp,
          overwrites_what_is_read,
          reads_own_warp,
          writes_one_place,
          shares_between_blocks,
          mixes_atomic_and_plain,
          writes_bytes_side_by_side,
          branches_on_shared,
          returns_shared,
          indexes_by_global,
          reads_stack,
          shifts_by_bytes,
          writes_global_at,
          writes_shared_at,
          reads_stack_at,
          skips_barrier,
          skips_shuffle,
          reuses_cub_scratch,
          adds_doubles_atomically,
          reads_global_by_stride,
          writes_shared_by_stride,
          loops_in_odd_lanes};
}

}  // namespace faulty
