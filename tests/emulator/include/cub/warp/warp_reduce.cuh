// Stands in for cub::WarpReduce of a whole warp. As there, only lane 0 gets the result.
#pragma once

#include <cuda_runtime.h>

// NOLINTBEGIN: these names are CUB's.
namespace cub {

template <class T>
class WarpReduce {
 public:
  struct TempStorage {};

  explicit WarpReduce(TempStorage&) {}

  T Sum(T input) {
    emulator::join_warp(&input, [](void* const* given) {
      const auto lane = [&](int k) -> T& { return *static_cast<T*>(given[k]); };
      for (int gap = 1; gap < 32; gap *= 2) {
        for (int k = 0; k < 32; k += 2 * gap) lane(k) += lane(k + gap);
      }
      for (int k = 1; k < 32; ++k) emulator::poison(&lane(k), sizeof(T));
    });
    return input;
  }
};

}  // namespace cub
// NOLINTEND
