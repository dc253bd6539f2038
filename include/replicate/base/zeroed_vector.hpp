// A vector whose zeros come from the system untouched. Each page is then mapped by the thread that
// first writes to it, and not by one thread before the others can start.
#pragma once

#include <cstdlib>
#include <new>
#include <vector>

namespace riskset::detail {

template <class T>
struct ZeroedAllocator {
  using value_type = T;

  ZeroedAllocator() = default;
  template <class Other>
  explicit ZeroedAllocator(const ZeroedAllocator<Other>& /*other*/) {}

  [[nodiscard]] T* allocate(std::size_t count) const {
    void* const memory = std::calloc(count, sizeof(T));
    if (memory == nullptr) throw std::bad_alloc();
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, std::size_t /*count*/) const { std::free(memory); }
  void construct(T* /*already_zero*/) const {}

  bool operator==(const ZeroedAllocator&) const = default;
};

// It is for numbers only. One that shrinks and grows again has its old values, not zeros.
template <class T>
using ZeroedVector = std::vector<T, ZeroedAllocator<T>>;

}  // namespace riskset::detail
