// Stands in for cub::BlockReduce. As there, only thread 0 gets the result, and it is no barrier.
#pragma once

#include <cuda_runtime.h>

// NOLINTBEGIN: these names are CUB's.
namespace cub {

template <class T, int kThreads>
class BlockReduce {
 public:
  struct TempStorage {
    T items[kThreads / 32 + 1];
  };

  explicit BlockReduce(TempStorage& storage) : storage_(storage) {}

  template <class Operator>
  T Reduce(T input, Operator add) {
    const bool gets_result = threadIdx.x == 0;
    auto& all = emulator::join_collective(&storage_, sizeof storage_, kThreads, &input,
                                          sizeof input, gets_result);
    if (!gets_result) {
      emulator::poison(&input, sizeof input);
      return input;
    }
    T* const items = reinterpret_cast<T*>(all.items.data());
    for (int gap = 1; gap < kThreads; gap *= 2) {
      for (int k = 0; k + gap < kThreads; k += 2 * gap) items[k] = add(items[k], items[k + gap]);
    }
    return items[0];
  }

 private:
  TempStorage& storage_;
};

}  // namespace cub
// NOLINTEND
