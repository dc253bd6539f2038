// Kernels for the interpreter's own tests. Each is sound if `flaw` is 0, and faulty otherwise.
#pragma once

namespace faulty {

inline constexpr int kThreads = 64;

struct Kernels {
  // `out` has a double for each thread of a block, and so has shared memory.
  using Kernel = void (*)(double* out, int flaw);

  Kernel reads_other_warp, overwrites_what_is_read, reads_own_warp, writes_one_place;
  Kernel shares_between_blocks, mixes_atomic_and_plain, writes_bytes_side_by_side;
  Kernel branches_on_shared, returns_shared, indexes_by_global, reads_stack;
  Kernel shifts_by_bytes, writes_global_at, writes_shared_at, reads_stack_at;
  Kernel skips_barrier, skips_shuffle, reuses_cub_scratch, adds_doubles_atomically;
  // For these, `flaw` is a stride or a number of turns.
  Kernel reads_global_by_stride, writes_shared_by_stride, loops_in_odd_lanes;
};

Kernels kernels();

}  // namespace faulty
