// Stands in for cub::WarpScan of a whole warp.
#pragma once

#include <cuda_runtime.h>

// NOLINTBEGIN: these names are CUB's.
namespace cub {

template <class T>
class WarpScan {
 public:
  struct TempStorage {};

  explicit WarpScan(TempStorage&) {}

  // The aggregate leaves out `initial`.
  template <class Operator>
  void ExclusiveScan(T input, T& output, T initial, Operator, T& aggregate) {
    struct Lane {
      T item, before, all;
    } own{input, initial, input};
    emulator::join_warp(&own, [](void* const* given) {
      const auto lane = [&](int k) -> Lane& { return *static_cast<Lane*>(given[k]); };
      // By doubling, so that an operator that is not associative shows.
      for (int gap = 1; gap < 32; gap *= 2) {
        for (int k = 31; k >= gap; --k) lane(k).item = Operator{}(lane(k - gap).item, lane(k).item);
      }
      for (int k = 0; k < 32; ++k) {
        if (k > 0) lane(k).before = Operator{}(lane(k).before, lane(k - 1).item);
        lane(k).all = lane(31).item;
      }
    });
    output = own.before;
    aggregate = own.all;
  }
};

}  // namespace cub
// NOLINTEND
