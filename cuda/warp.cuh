// What the lanes of one warp do together. All 32 must call each of these.
#pragma once

#include <cuda_runtime.h>

#include <array>

#include "replicate/base/portable.hpp"
#include "row_order.hpp"

namespace riskset::detail {

inline constexpr unsigned kWholeWarp = ~0U;

inline __device__ int lane_index() { return static_cast<int>(threadIdx.x % kWarpThreads); }

// body(k) for k from 0 to kCount, unrolled so that arrays indexed by k stay in registers.
template <int kCount, class Body>
__device__ __forceinline__ void unrolled(Body body) {
  RISKSET_UNROLL
  for (int k = 0; k < kCount; ++k) body(k);
}

// The map from a vector v to factor * v + added: what some rows do to a running sum or mean.
template <class Real, int kWidth>
struct AffineMap {
  Real factor = 1;
  std::array<Real, kWidth> added{};

  [[nodiscard]] __device__ AffineMap then(const AffineMap& next) const {
    AffineMap both{factor * next.factor};
    unrolled<kWidth>([&](int k) { both.added[k] = added[k] * next.factor + next.added[k]; });
    return both;
  }

  // Another lane's map, given how to get a number from that lane.
  template <class Shuffle>
  [[nodiscard]] __device__ AffineMap shuffled(Shuffle shuffle) const {
    AffineMap other{shuffle(factor)};
    unrolled<kWidth>([&](int k) { other.added[k] = shuffle(added[k]); });
    return other;
  }
};

// Adds up each of the numbers over the warp, and calls take(k, sum) for each in one lane. At each
// turn two lanes swap halves of their numbers, so that kCount sums take about kCount shuffles.
template <int kCount, int kGap = kWarpThreads / 2, class Real, class Take>
__device__ __forceinline__ void sum_over_warp(const std::array<Real, kCount>& own, Take take,
                                              int first = 0, int end = kCount) {
  static_assert(kCount <= 2 * kGap || kCount == 1);
  if constexpr (kGap == 0) {
    if (first < end) take(first, own[0]);
  } else {
    constexpr int kHalf = (kCount + 1) / 2;
    const bool upper = (threadIdx.x & kGap) != 0;
    std::array<Real, kHalf> kept;
    unrolled<kHalf>([&](int k) {
      const Real low = own[k];
      const Real high = k + kHalf < kCount ? own[(k + kHalf) % kCount] : low;
      kept[k] = (upper ? high : low) + __shfl_xor_sync(kWholeWarp, upper ? low : high, kGap);
    });
    const int middle = first + kHalf;
    sum_over_warp<kHalf, kGap / 2>(kept, take, upper ? middle : first,
                                   upper || end < middle ? end : middle);
  }
}

// One thread's part of a loop that several threads share.
struct ThreadShare {
  int rank;
  int threads;

  static __device__ ThreadShare in_block() {
    return {static_cast<int>(threadIdx.x), static_cast<int>(blockDim.x)};
  }

  template <class Body>
  __device__ void for_each(int count, Body body) const {
    RISKSET_NO_UNROLL
    for (int index = rank; index < count; index += threads) body(index);
  }

  template <class Body>
  __device__ void for_each_pair(int count, Body body) const {
    int row = 0;
    RISKSET_NO_UNROLL
    for (int column = rank;; column += threads) {
      RISKSET_NO_UNROLL
      while (column > row) column -= ++row;
      if (row >= count) break;
      body(row, column);
    }
  }
};

// The lanes of a warp that share one group of tied failures: a power of two of neighbours. Only
// they need call these together, and each of them gets the result.
class WarpCrew {
 public:
  __device__ explicit WarpCrew(int threads) : threads_(threads) {}

  [[nodiscard]] __device__ int rank() const {
    return static_cast<int>(threadIdx.x) & (threads_ - 1);
  }
  [[nodiscard]] __device__ int size() const { return threads_; }

  [[nodiscard]] __device__ double sum(double x) const {
    RISKSET_NO_UNROLL
    for (int gap = threads_ / 2; gap > 0; gap /= 2) x += __shfl_xor_sync(members(), x, gap);
    return x;
  }

  [[nodiscard]] __device__ double largest(double x) const {
    RISKSET_NO_UNROLL
    for (int gap = threads_ / 2; gap > 0; gap /= 2)
      x = larger(x, __shfl_xor_sync(members(), x, gap));
    return x;
  }

  // The members' maps, one after another.
  template <class Map>
  [[nodiscard]] __device__ Map in_order(Map own) const {
    RISKSET_NO_UNROLL
    for (int gap = 1; gap < threads_; gap *= 2) {
      const Map other = own.shuffled([&](auto x) { return __shfl_xor_sync(members(), x, gap); });
      own = (rank() & gap) == 0 ? own.then(other) : other.then(own);
    }
    return own;
  }

 private:
  [[nodiscard]] __device__ unsigned members() const {
    return (kWholeWarp >> (kWarpThreads - threads_)) << (lane_index() - rank());
  }

  int threads_;
};

}  // namespace riskset::detail
