#include "device_memory.hpp"

#include <sanitizer/asan_interface.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <map>

#include "block.hpp"

namespace emulator::device_memory {
namespace {

constexpr std::byte kCanary{0xC7};

// A guard page, a canary, the data, up to 7 bytes of canary, and a guard page.
struct Allocation {
  std::byte* usable_begin;
  std::byte* data;
  std::byte* data_end;
  std::byte* usable_end;
  int device;

  void hide_canaries(bool hidden) const {
    for (const auto& [begin, end] :
         {std::pair(usable_begin, data), std::pair(data_end, usable_end)}) {
      if (hidden) ASAN_POISON_MEMORY_REGION(begin, end - begin);
      if (!hidden) ASAN_UNPOISON_MEMORY_REGION(begin, end - begin);
    }
  }
};

std::map<std::uintptr_t, Allocation>& allocations() {
  static std::map<std::uintptr_t, Allocation> by_address;
  return by_address;
}

std::size_t page() { return sysconf(_SC_PAGESIZE); }

}  // namespace

void* allocate(int device, std::size_t bytes) {
  const std::size_t padded = (bytes + 7) / 8 * 8;
  const std::size_t usable = (padded / page() + 2) * page();
  void* const mapping =
      mmap(nullptr, usable + 2 * page(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) return nullptr;  // NOLINT(performance-no-int-to-ptr)
  std::byte* const begin = static_cast<std::byte*>(mapping) + page();
  if (mprotect(begin, usable, PROT_READ | PROT_WRITE) != 0) return nullptr;
  std::byte* const data = begin + usable - padded;
  const Allocation allocation{begin, data, data + bytes, begin + usable, device};
  std::fill(begin, allocation.usable_end, kCanary);
  std::memset(data, kNanPoison, bytes);
  allocation.hide_canaries(true);
  allocations().emplace(reinterpret_cast<std::uintptr_t>(data), allocation);
  return data;
}

bool release(void* memory) {
  const auto node = allocations().extract(reinterpret_cast<std::uintptr_t>(memory));
  if (node.empty()) return false;
  const Allocation& allocation = node.mapped();
  allocation.hide_canaries(false);
  munmap(allocation.usable_begin - page(),
         allocation.usable_end - allocation.usable_begin + 2 * page());
  return true;
}

std::size_t bytes_in_use(int device) {
  std::size_t total = 0;
  for (const auto& [address, allocation] : allocations())
    total += allocation.device == device ? allocation.data_end - allocation.data : 0;
  return total;
}

int device_of(std::uintptr_t address, std::size_t bytes) {
  const auto after = allocations().upper_bound(address);
  if (after == allocations().begin()) return -1;
  const Allocation& found = std::prev(after)->second;
  return address + bytes <= reinterpret_cast<std::uintptr_t>(found.data_end) ? found.device : -1;
}

bool canaries_are_intact() {
  const auto intact = [](const std::byte* begin, const std::byte* end) {
    return std::count(begin, end, kCanary) == end - begin;
  };
  return std::all_of(allocations().begin(), allocations().end(), [&](const auto& entry) {
    const Allocation& allocation = entry.second;
    allocation.hide_canaries(false);
    const bool whole = intact(allocation.usable_begin, allocation.data) &&
                       intact(allocation.data_end, allocation.usable_end);
    allocation.hide_canaries(true);
    return whole;
  });
}

std::vector<std::byte> snapshot() {
  std::vector<std::byte> saved;
  for (const auto& [address, allocation] : allocations())
    saved.insert(saved.end(), allocation.data, allocation.data_end);
  return saved;
}

void restore(const std::vector<std::byte>& saved) {
  auto next = saved.begin();
  for (const auto& [address, allocation] : allocations()) {
    std::copy_n(next, allocation.data_end - allocation.data, allocation.data);
    next += allocation.data_end - allocation.data;
  }
}

}  // namespace emulator::device_memory
