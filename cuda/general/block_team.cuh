// The loops of one thread block; see SerialTeam for what each does. All threads call each loop
// together, and each ends in a barrier, after which its results are visible and its scratch free.
// The order of every sum is fixed, so results repeat to the bit.
#pragma once

#include <cuda_runtime.h>

#include <array>
#include <cub/block/block_scan.cuh>
#include <type_traits>

#include "launch_plan.hpp"
#include "replicate/models/workspace.hpp"
#include "warp.cuh"

namespace riskset::detail {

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
    if (columns <= kWidestTile)
      return add_triangle<kWidestTile>(count, columns, weight, value, triangle);
    RISKSET_NO_UNROLL
    for (int row = 0; row < columns; row += kTile) {
      RISKSET_NO_UNROLL
      for (int column = 0; column <= row; column += kTile) {
        add_tile(count, columns, row, column, weight, value, triangle);
      }
    }
  }

 private:
  static constexpr int kItemsPerThread =
      5;  // odd, so that the threads' items start in different banks
  static constexpr int kTile = 4;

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

  // Thread k gets the block's total of element k, and the others get 0.
  template <int kSize>
  static RISKSET_PHASE double sum_threads(std::byte* scratch, std::array<double, kSize> own) {
    static_assert(sizeof own * kLargeBlockThreads / kWarpThreads <= kCollectiveBytes);
    auto* const of_warps = reinterpret_cast<double*>(scratch);
    sum_over_warp<kSize>(
        own, [&](int k, double sum) { of_warps[rank() / kWarpThreads * kSize + k] = sum; });
    sync();
    double total = 0;
    RISKSET_NO_UNROLL
    for (int warp = 0; rank() < kSize && warp < threads() / kWarpThreads; ++warp)
      total += of_warps[warp * kSize + rank()];
    return total;
  }

  // Calls take(k, sum) in one thread for each of the sums.
  template <std::size_t kSize, class Take>
  __device__ void reduce(const std::array<double, kSize>& own, Take take) const {
    const double sum = sum_threads<kSize>(scratch_, own);
    if (rank() < static_cast<int>(kSize)) take(rank(), sum);
    sync();
  }

  // For at most kSide columns.
  template <int kSide, class Weight, class Value>
  __device__ void add_triangle(int count, int columns, Weight weight, Value value,
                               double* triangle) const {
    std::array<double, std::size_t{kSide} * (kSide + 1) / 2> own{};
    ThreadShare::in_block().for_each(count, [&](int index) {
      const double scale = weight(index);
      std::array<double, kSide> values;
      unrolled<kSide>([&](int i) {
        if (i >= columns) return;
        values[i] = value(index, i);
        unrolled<kSide>([&](int j) {
          if (j <= i) own[packed(i, j)] += (scale * values[i]) * values[j];
        });
      });
    });
    reduce(own, [&](std::size_t k, double sum) {
      if (k < packed(columns, 0)) triangle[k] += sum;
    });
  }

  template <class Weight, class Value>
  __device__ void add_tile(int count, int columns, int row, int column, Weight weight, Value value,
                           double* triangle) const {
    std::array<double, std::size_t{kTile} * kTile> own{};
    RISKSET_NO_UNROLL
    for (int index = rank(); index < count; index += threads()) {
      const double scale = weight(index);
      std::array<double, kTile> across;
      RISKSET_UNROLL
      for (int j = 0; j < kTile; ++j)
        across[j] = column + j < columns ? value(index, column + j) : 0;
      RISKSET_UNROLL
      for (int i = 0; i < kTile; ++i) {
        if (row + i >= columns) continue;
        const double down = scale * value(index, row + i);
        RISKSET_UNROLL
        for (int j = 0; j < kTile; ++j) own[i * kTile + j] += down * across[j];
      }
    }
    reduce(own, [&](int k, double sum) {
      const int i = row + k / kTile;
      const int j = column + k % kTile;
      if (i < columns && j <= i) triangle[packed(i, j)] += sum;
    });
  }

  std::byte* scratch_;
  int crew_threads_;
};

}  // namespace riskset::detail
