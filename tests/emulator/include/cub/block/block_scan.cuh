// Stands in for cub::BlockScan.
#pragma once

#include <cuda_runtime.h>

// NOLINTBEGIN: these names are CUB's.
namespace cub {

enum BlockScanAlgorithm { BLOCK_SCAN_WARP_SCANS };

template <class T, int kThreads, BlockScanAlgorithm>
class BlockScan {
 public:
  struct TempStorage {
    T items[kThreads / 32 + 1];
  };

  explicit BlockScan(TempStorage& storage) : storage_(storage) {}

  // The aggregate leaves out `initial`.
  template <class Operator>
  void ExclusiveScan(T input, T& output, T initial, Operator then, T& aggregate) {
    auto& all =
        emulator::join_collective(&storage_, sizeof storage_, kThreads, &input, sizeof input);
    T* const items = reinterpret_cast<T*>(all.items.data());
    if (!all.combined) {
      // By doubling, so that an operator that is not associative shows.
      for (int gap = 1; gap < kThreads; gap *= 2) {
        for (int k = kThreads - 1; k >= gap; --k) items[k] = then(items[k - gap], items[k]);
      }
      all.combined = true;
    }
    output = threadIdx.x == 0 ? initial : then(initial, items[threadIdx.x - 1]);
    aggregate = items[kThreads - 1];
  }

 private:
  TempStorage& storage_;
};

}  // namespace cub
// NOLINTEND
