#include "runtime/device_memory.hpp"

#include <cstring>
#include <map>

namespace stand_in::device_memory {
namespace {

std::map<std::uintptr_t, Allocation>& allocations() {
  static std::map<std::uintptr_t, Allocation> by_address;
  return by_address;
}

}  // namespace

void* allocate(int device, std::size_t bytes) {
  auto* const data = static_cast<std::uint8_t*>(::operator new(bytes, kAlignment));
  std::memset(data, kPoison, bytes);
  allocations().emplace(reinterpret_cast<std::uintptr_t>(data),
                        Allocation{{data, {}}, std::vector<std::uint8_t>(bytes), device});
  return data;
}

void release(const Allocation& allocation) { allocations().erase(allocation.begin()); }

std::size_t bytes_in_use(int device) {
  std::size_t total = 0;
  for (const auto& [address, allocation] : allocations())
    total += allocation.device == device ? allocation.size() : 0;
  return total;
}

Allocation* holding(std::uintptr_t address, std::size_t bytes) {
  const auto after = allocations().upper_bound(address);
  if (after == allocations().begin()) return nullptr;
  Allocation& found = std::prev(after)->second;
  const std::size_t offset = address - found.begin();
  return offset <= found.size() && bytes <= found.size() - offset ? &found : nullptr;
}

}  // namespace stand_in::device_memory
