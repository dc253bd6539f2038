// Runs CUDA kernels on the host, each thread of a block as a fiber, and is hostile to them.
// It shows that the source is right. It says nothing of speed, or of what nvcc makes of the source.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <vector>

namespace emulator {

struct Settings {
  int devices = 1;  // each has all that follows
  int multiprocessors = 2;
  std::size_t memory_bytes = std::size_t{2} << 30;
  std::size_t shared_per_block = std::size_t{99} << 10;  // as on sm_86
  bool has_kernel_image = true;
  int allocations_until_failure = -1;  // negative for never
  // So many blocks of each launch are first run in several thread orders and with two poisons, and
  // must leave device memory the same each time.
  unsigned audited_blocks = 1;
};

Settings& settings();

struct Counters {
  std::size_t live_allocations = 0;
  std::size_t live_streams = 0;
  std::size_t most_busy_streams = 0;
  std::set<const void*> used_streams;
  std::map<int, std::size_t> launches;  // on each device
  std::size_t barriers = 0;             // that a whole block has passed
  std::size_t bytes_to_host = 0;
};

Counters& counters();

// The rest is for the stand-in headers, from inside a kernel.

void barrier(int line);
double shuffle_xor(unsigned mask, double value, int lane_bits);
// Waits for the whole warp. Then `combine`, if given, sees the items of its 32 lanes, once.
void join_warp(void* item, void (*combine)(void* const* items));
void poison(void* memory, std::size_t bytes);

struct Collective {
  std::vector<std::byte> items;  // one for each thread
  unsigned arrived = 0;
  bool combined = false;
};

// Hands in this thread's item. With `wait`, returns once all threads have.
Collective& join_collective(void* scratch, std::size_t scratch_bytes, unsigned threads,
                            const void* item, std::size_t item_bytes, bool wait);

}  // namespace emulator
