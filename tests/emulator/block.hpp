// Runs one thread block.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

namespace emulator {

inline constexpr std::size_t kMostSharedBytes = std::size_t{227} << 10;

struct BlockRun {
  unsigned index = 0;
  unsigned threads = 0;
  std::size_t shared_bytes = 0;
};

// Returns what went wrong, if anything.
std::string run_block(const BlockRun& run, const std::function<void()>& body);

}  // namespace emulator
