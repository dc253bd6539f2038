// A stand-in for the CUDA runtime, with devices that a test can shape and watch. The kernels are
// run by the PTX interpreter or by the emulator, whichever it is linked with.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <set>

namespace stand_in {

struct Settings {
  int devices = 1;  // each has all that follows
  int multiprocessors = 2;
  std::size_t memory_bytes = std::size_t{2} << 30;
  std::size_t shared_per_block = std::size_t{99} << 10;  // as on sm_86
  int architecture = 86;
  bool has_kernel_image = true;
  int driver_version = 99'000;  // 1000 times the CUDA version that it serves; 0 for no driver
  int allocations_until_failure = -1;  // negative for never
  bool miscomputes = false;            // the first number of each array of doubles comes back wrong
};

Settings& settings();

struct Counters {
  std::size_t live_allocations = 0;
  std::size_t live_streams = 0;
  std::size_t most_busy_streams = 0;
  std::set<const void*> used_streams;
  std::set<int> contexts;               // the devices on which a call has made or used one
  std::map<int, std::size_t> launches;  // on each device
  std::size_t bytes_to_host = 0;
};

Counters& counters();

// Leaves the calling thread as it started, with no current context.
void forget_context();

}  // namespace stand_in
