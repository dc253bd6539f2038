// Runs the kernels' sources on the host, each thread of a block as a fiber. It needs no CUDA
// Toolkit, and lets the sanitizers and clang-tidy see the kernels. The PTX interpreter is the
// stricter judge.
//
// These functions are for the stand-in headers, from inside a kernel.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace emulator {

void barrier(int line);
// Waits for the lanes of the mask, and returns what lane `from` has offered. A lane outside the
// warp stands for the thread's own, and kAlike for the mask of the lanes that have offered the
// same.
inline constexpr int kAlike = 1000;
std::uint64_t meet_lanes(unsigned mask, std::uint64_t offer, int from);
void poison(void* memory, std::size_t bytes);

struct Collective {
  std::vector<std::byte> items;  // one for each thread
  unsigned arrived = 0;
  bool combined = false;
};

// Hands in this thread's item. It returns once all threads have.
Collective& join_collective(void* scratch, std::size_t scratch_bytes, unsigned threads,
                            const void* item, std::size_t item_bytes);

}  // namespace emulator
