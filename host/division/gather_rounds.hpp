// MPI counts bytes, and their offsets, in ints. So long messages are gathered in several rounds.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace riskset::detail {

struct GatherRound {
  std::uint64_t first = 0;  // how much of each message earlier rounds have taken
  std::vector<int> counts{};
  std::vector<int> offsets{};
  int total = 0;
};

// `sizes` has each rank's number of bytes.
inline std::vector<GatherRound> gather_rounds(const std::vector<std::uint64_t>& sizes) {
  constexpr std::uint64_t kMostInRound = 1 << 28;
  const std::uint64_t senders = sizes.size() - std::count(sizes.begin(), sizes.end(), 0);
  const std::uint64_t longest = *std::max_element(sizes.begin(), sizes.end());
  std::vector<GatherRound> rounds;
  for (std::uint64_t first = 0; first < longest; first += kMostInRound / senders) {
    GatherRound& round = rounds.emplace_back(GatherRound{first});
    for (const std::uint64_t size : sizes) {
      round.offsets.push_back(round.total);
      round.total += round.counts.emplace_back(
          static_cast<int>(std::min(size - std::min(size, first), kMostInRound / senders)));
    }
  }
  return rounds;
}

}  // namespace riskset::detail
