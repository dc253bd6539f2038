// What one access of a warp costs in memory, by the rules of the CUDA Programming Guide.
#pragma once

#include <algorithm>

#include "ptx/opcodes.hpp"

namespace ptx {

inline Space space_of(std::uint64_t address) { return static_cast<Space>(address >> kSpaceShift); }

// The different values of address / unit among the lanes.
inline std::vector<std::uint64_t> units_touched(const Lanes& addresses, Mask mask, int unit) {
  std::vector<std::uint64_t> units;
  for_each_lane(mask, [&](int lane) { units.push_back(addresses[lane] / unit); });
  std::sort(units.begin(), units.end());
  units.erase(std::unique(units.begin(), units.end()), units.end());
  return units;
}

// Shared memory serves 128 bytes in a turn, one word from each of 32 banks. So wider accesses go by
// half or quarter warps, and lanes that want the same word share it.
inline int bank_conflicts(const Lanes& addresses, int bytes, Mask mask) {
  constexpr int kWordBytes = 4;
  const int width = std::max(bytes, kWordBytes);
  const int lanes = kLanes * kWordBytes / width;
  int conflicts = 0;
  for (int first = 0; first < kLanes; first += lanes) {
    std::array<int, kLanes> wanted{};
    int turns = 1;
    for (const std::uint64_t unit :
         units_touched(addresses, mask & (kAllLanes >> (kLanes - lanes) << first), width))
      turns = std::max(turns, ++wanted[unit % lanes]);
    conflicts += turns - 1;
  }
  return conflicts;
}

inline void count_traffic(const Lanes& addresses, int bytes, Mask mask, Counts& counts) {
  constexpr int kSectorBytes = 32;
  const Space space = space_of(addresses[0]);
  if (space == Space::kShared) counts.bank_conflicts += bank_conflicts(addresses, bytes, mask);
  if (space == Space::kGlobal)
    counts.global_sectors += std::ssize(units_touched(addresses, mask, kSectorBytes));
  if (space != Space::kLocal) return;
  // The lanes' stacks are interleaved word by word.
  constexpr int kWordBytes = 4;
  Lanes interleaved;
  for (int lane = 0; lane < kLanes; ++lane) {
    const std::uint64_t word = (addresses[lane] - window_of(space)) / kWordBytes;
    interleaved[lane] = (word * kLanes + lane) * kWordBytes;
  }
  counts.local_sectors +=
      std::ssize(units_touched(interleaved, mask, kSectorBytes)) * std::max(bytes / kWordBytes, 1);
}

}  // namespace ptx
