// The loops of one thread block; see SerialTeam for what each does. All threads call each loop
// together, and each ends in a barrier, after which its results are visible and its scratch free.
// The order of every sum is fixed, so results repeat to the bit.
#pragma once

#include <cuda_runtime.h>

#include <array>
#include <cub/block/block_reduce.cuh>
#include <cub/block/block_scan.cuh>
#include <type_traits>

#include "launch_plan.hpp"
#include "replicate/models/workspace.hpp"

namespace riskset::detail {

// Neighbouring threads of a warp. Every one of them holds the result of a sum.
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

 private:
  [[nodiscard]] __device__ unsigned members() const {
    return (~0U >> (kWarpThreads - threads_)) << (threadIdx.x % kWarpThreads - rank());
  }

  int threads_;
};

// CUB wants the block size at compile time. Choosing it here alone, and not for the whole solver,
// keeps the build short.
template <class Use>
__device__ auto with_block_size(Use use) {
  if (blockDim.x == kWarpThreads) return use(std::integral_constant<int, kWarpThreads>{});
  if (blockDim.x == kMediumBlockThreads) {
    return use(std::integral_constant<int, kMediumBlockThreads>{});
  }
  return use(std::integral_constant<int, kLargeBlockThreads>{});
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
      while (column > row) column -= ++row;
      if (row >= count) break;
      body(row, column);
    }
  }
};

// The operator of every scan.
struct Then {
  template <class Item>
  __device__ Item operator()(const Item& first, const Item& second) const {
    return first.then(second);
  }
};

class BlockTeam {
 public:
  using Real = double;

  __device__ BlockTeam(std::byte* collective_scratch, int crew_threads)
      : scratch_(collective_scratch), crew_threads_(crew_threads) {}

  static __device__ void sync() { __syncthreads(); }

  template <class Body>
  static __device__ void for_each(int count, Body body) {
    ThreadShare::in_block().for_each(count, body);
    sync();
  }

  template <class Body>
  static __device__ void for_each_pair(int count, Body body) {
    ThreadShare::in_block().for_each_pair(count, body);
    sync();
  }

  template <class Body>
  __device__ void for_each_group(int count, Body body) const {
    const WarpCrew crew(crew_threads_);
    const int crews = threads() / crew_threads_;
    RISKSET_NO_UNROLL
    for (int group = rank() / crew_threads_; group < count; group += crews) body(group, crew);
    sync();
  }

  // A tile at a time: each thread scans its own few items, CUB scans the threads' totals, and the
  // total is carried.
  template <class Item, class Load, class Store>
  __device__ void scan(int count, Item nothing, Load load, Store store) const {
    Item carried = nothing;
    RISKSET_NO_UNROLL
    for (int tile = 0; tile < count; tile += threads() * kItemsPerThread) {
      const int begin = tile + rank() * kItemsPerThread;
      std::array<Item, kItemsPerThread> partial;
      Item total = nothing;
      RISKSET_UNROLL
      for (int k = 0; k < kItemsPerThread; ++k) {
        if (begin + k < count) total = total.then(load(begin + k));
        partial[k] = total;
      }
      const auto [before, of_tile] = scan_threads(scratch_, total, carried);
      RISKSET_UNROLL
      for (int k = 0; k < kItemsPerThread; ++k) {
        if (begin + k < count) store(begin + k, before.then(partial[k]));
      }
      carried = carried.then(of_tile);
      sync();
    }
  }

  template <class Value>
  __device__ void add_sums(int count, int columns, Value value, double* sums) const {
    RISKSET_NO_UNROLL
    for (int first = 0; first < columns; first += kTile) {
      std::array<double, kTile> own{};
      RISKSET_NO_UNROLL
      for (int index = rank(); index < count; index += threads()) {
        RISKSET_UNROLL
        for (int j = 0; j < kTile; ++j) {
          if (first + j < columns) own[j] += value(index, first + j);
        }
      }
      reduce(own, [&](int j, double sum) {
        if (first + j < columns) sums[first + j] += sum;
      });
    }
  }

  template <class Weight, class Value>
  __device__ void add_squares(int count, int columns, Weight weight, Value value,
                              double* triangle) const {
    if (columns <= 2) {
      add_tile<2>(count, columns, 0, 0, weight, value, triangle);
      return;
    }
    RISKSET_NO_UNROLL
    for (int row = 0; row < columns; row += kTile) {
      RISKSET_NO_UNROLL
      for (int column = 0; column <= row; column += kTile) {
        add_tile<kTile>(count, columns, row, column, weight, value, triangle);
      }
    }
  }

 private:
  static constexpr int kItemsPerThread =
      5;  // odd, so that the threads' items start in different banks
  static constexpr int kTile = 4;
  using Sums = std::array<double, kTile>;

  struct AddArrays {
    template <std::size_t kSize>
    __device__ std::array<double, kSize> operator()(std::array<double, kSize> sum,
                                                    const std::array<double, kSize>& other) const {
      RISKSET_UNROLL
      for (std::size_t k = 0; k < kSize; ++k) sum[k] += other[k];
      return sum;
    }
  };

  static __device__ int rank() { return static_cast<int>(threadIdx.x); }
  static __device__ int threads() { return static_cast<int>(blockDim.x); }

  template <class Collective>
  static __device__ typename Collective::TempStorage& scratch_of(std::byte* scratch) {
    static_assert(sizeof(typename Collective::TempStorage) <= kCollectiveBytes);
    return *reinterpret_cast<typename Collective::TempStorage*>(scratch);
  }

  // What comes before this thread's item, `carried` included, and all the block's items.
  template <class Item>
  static RISKSET_PHASE std::array<Item, 2> scan_threads(std::byte* scratch, Item own,
                                                        Item carried) {
    return with_block_size([&](auto size) {
      using Scan = cub::BlockScan<Item, decltype(size)::value, cub::BLOCK_SCAN_WARP_SCANS>;
      std::array<Item, 2> result{};
      Scan(scratch_of<Scan>(scratch)).ExclusiveScan(own, result[0], carried, Then{}, result[1]);
      return result;
    });
  }

  // Only thread 0 holds the sums.
  static RISKSET_PHASE Sums sum_threads(std::byte* scratch, Sums own) {
    return with_block_size([&](auto size) {
      using Reduce = cub::BlockReduce<Sums, decltype(size)::value>;
      static_assert(sizeof(typename Reduce::TempStorage) <= kCollectiveBytes / kTile);
      return Reduce(scratch_of<Reduce>(scratch)).Reduce(own, AddArrays{});
    });
  }

  // Thread 0 calls take(k, sum) for each of the sums. Reducing a few at a time saves registers, and
  // giving each few their own scratch saves barriers.
  template <std::size_t kSize, class Take>
  __device__ void reduce(const std::array<double, kSize>& own, Take take) const {
    RISKSET_UNROLL
    for (int first = 0; first < static_cast<int>(kSize); first += kTile) {
      const Sums sums = sum_threads(scratch_ + first / kTile * (kCollectiveBytes / kTile),
                                    {own[first], own[first + 1], own[first + 2], own[first + 3]});
      RISKSET_UNROLL
      for (int k = 0; k < kTile; ++k) {
        if (rank() == 0) take(first + k, sums[k]);
      }
    }
    sync();
  }

  template <int kSide, class Weight, class Value>
  __device__ void add_tile(int count, int columns, int row, int column, Weight weight, Value value,
                           double* triangle) const {
    std::array<double, std::size_t{kSide} * kSide> own{};
    RISKSET_NO_UNROLL
    for (int index = rank(); index < count; index += threads()) {
      const double scale = weight(index);
      std::array<double, kSide> across;
      RISKSET_UNROLL
      for (int j = 0; j < kSide; ++j)
        across[j] = column + j < columns ? value(index, column + j) : 0;
      RISKSET_UNROLL
      for (int i = 0; i < kSide; ++i) {
        if (row + i >= columns) continue;
        const double down = scale * value(index, row + i);
        RISKSET_UNROLL
        for (int j = 0; j < kSide; ++j) own[i * kSide + j] += down * across[j];
      }
    }
    reduce(own, [&](int k, double sum) {
      const int i = row + k / kSide;
      const int j = column + k % kSide;
      if (i < columns && j <= i) triangle[packed(i, j)] += sum;
    });
  }

  std::byte* scratch_;
  int crew_threads_;
};

}  // namespace riskset::detail
