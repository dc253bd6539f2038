// Cuts one block of memory into arrays, so that a replicate needs no allocations of its own.
#pragma once

#include <cstddef>

#include "replicate/base/portable.hpp"

namespace riskset::detail {

// Without a `base` it hands out null pointers and only counts the bytes. So the same code first
// measures how large the block must be, and then lays it out.
struct Arena {
  std::byte* base = nullptr;
  std::size_t used = 0;

  template <class T>
  RISKSET_INLINE T* take(std::size_t count) {
    used = (used + alignof(T) - 1) / alignof(T) * alignof(T);
    T* const part = base == nullptr ? nullptr : reinterpret_cast<T*>(base + used);
    used += count * sizeof(T);
    return part;
  }
};

}  // namespace riskset::detail
