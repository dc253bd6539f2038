// The devices' allocations, which lie in host memory and start as NaNs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <vector>

namespace stand_in::device_memory {

inline constexpr std::align_val_t kAlignment{256};  // as cudaMalloc's
inline constexpr std::uint8_t kPoison = 0xFF;

struct Allocation {
  struct Free {
    void operator()(std::uint8_t* bytes) const { ::operator delete(bytes, kAlignment); }
  };

  std::unique_ptr<std::uint8_t, Free> data;
  std::vector<std::uint8_t> is_set;  // 1 or 0 for each byte
  int device = 0;
  std::shared_ptr<void> access_log{};  // the interpreter's

  [[nodiscard]] std::uintptr_t begin() const {
    return reinterpret_cast<std::uintptr_t>(data.get());
  }
  [[nodiscard]] std::size_t size() const { return is_set.size(); }
};

void* allocate(int device, std::size_t bytes);
void release(const Allocation& allocation);
std::size_t bytes_in_use(int device);

// The one allocation within which the range lies, or null.
Allocation* holding(std::uintptr_t address, std::size_t bytes);

}  // namespace stand_in::device_memory
