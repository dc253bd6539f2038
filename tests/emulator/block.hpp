// Runs one thread block.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

namespace emulator {

enum class Order : std::uint8_t { kForward, kReverse, kShuffled };

inline constexpr std::size_t kMostSharedBytes = std::size_t{227} << 10;
inline constexpr std::uint8_t kNanPoison = 0xFF;
inline constexpr std::uint8_t kOtherPoison = 0x5A;

struct BlockRun {
  unsigned index = 0;
  unsigned threads = 0;
  std::size_t shared_bytes = 0;
  Order order = Order::kForward;
  std::uint8_t poison = kNanPoison;
};

// Returns what went wrong, if anything.
std::string run_block(const BlockRun& run, const std::function<void()>& body);

}  // namespace emulator
