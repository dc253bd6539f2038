// Each thread runs alone until it has to wait, so nothing happens in step that the kernel did not
// ask for.
#include "emulator/block.hpp"

#include <cuda_runtime.h>

#include <sanitizer/asan_interface.h>

#include <algorithm>
#include <bit>
#include <deque>
#include <map>
#include <utility>

#include "fiber.hpp"
#include "runtime/device_memory.hpp"

// NOLINTBEGIN: what CUDA gives every kernel.
dim3 threadIdx;
dim3 blockIdx;
dim3 blockDim;
dim3 gridDim;
alignas(128) double block_shared_memory[emulator::kMostSharedBytes / sizeof(double)];
// NOLINTEND

namespace emulator {
namespace {

constexpr unsigned kWarp = 32;

enum class Wait : std::uint8_t { kNothing, kBarrier, kLanes, kCollective };

struct Thread {
  Fiber fiber;
  Wait wait = Wait::kNothing;
  int barrier_line = 0;
  unsigned mask = 0;
  std::uint64_t offer = 0;
  int from = 0;
  std::uint64_t received = 0;
  const void* scratch = nullptr;  // of its latest collective
};

struct Block {
  BlockRun run;
  std::deque<Thread> kept;  // between runs, for their stacks
  std::vector<Thread*> threads;
  std::map<const void*, Collective> collectives;
  std::string fault;
};

Block& block() {
  static Block the_block;
  return the_block;
}

Thread& current() { return *block().threads[threadIdx.x]; }

void wait_for(Wait what) {
  current().wait = what;
  current().fiber.yield();
}

// Never returns: the fiber is abandoned.
void fail(const char* cause) {
  block().fault = "thread " + std::to_string(threadIdx.x) + " " + cause;
  current().fiber.yield();
}

// When no thread can run: either all are done, or all are at one barrier, or the block hangs.
bool release_barrier(Block& state) {
  const std::vector<Thread*>& all = state.threads;
  if (std::ranges::all_of(all, [](const Thread* thread) { return thread->fiber.finished(); }))
    return false;
  for (Thread* thread : all) {
    if (thread->wait != Wait::kBarrier || thread->barrier_line != all.front()->barrier_line)
      state.fault = "a barrier or shuffle that not all its threads reach";
    thread->wait = Wait::kNothing;
  }
  state.collectives.clear();
  return state.fault.empty();
}

// A warp goes as far as it can before the next, which keeps its stacks in the cache.
bool run_ready_threads(Block& state) {
  bool any_ran = false;
  for (unsigned first = 0; first < state.run.threads;) {
    bool ran = false;
    for (unsigned index = first; index < first + kWarp && state.fault.empty(); ++index) {
      Thread& thread = *state.threads.at(index);
      if (thread.wait != Wait::kNothing || thread.fiber.finished()) continue;
      threadIdx.x = index;
      thread.fiber.resume();
      any_ran = ran = true;
    }
    if (!ran) first += kWarp;
  }
  return any_ran;
}

std::uint64_t offer_for(const Thread& thread, Thread* const* lanes) {
  if (thread.from != kAlike)
    return static_cast<unsigned>(thread.from) < kWarp ? lanes[thread.from]->offer : thread.offer;
  std::uint64_t alike = 0;
  for (unsigned lane = 0; lane < kWarp; ++lane)
    alike |= lanes[lane]->offer == thread.offer ? 1U << lane : 0;
  return alike & thread.mask;
}

}  // namespace

void poison(void* memory, std::size_t bytes) {
  std::memset(memory, stand_in::device_memory::kPoison, bytes);
}

void barrier(int line) {
  current().barrier_line = line;
  wait_for(Wait::kBarrier);
}

// The last lane to come hands round the offers. That is usually the highest, which is so asked
// first.
std::uint64_t meet_lanes(unsigned mask, std::uint64_t offer, int from) {
  Thread& self = current();
  self.mask = mask;
  self.offer = offer;
  self.from = from;
  self.wait = Wait::kLanes;
  Thread* const* const lanes = &block().threads[threadIdx.x - threadIdx.x % kWarp];
  bool complete = true;
  for (unsigned rest = mask; complete && rest != 0; rest ^= std::bit_floor(rest)) {
    const Thread& member = *lanes[std::bit_width(rest) - 1];
    complete = member.wait == Wait::kLanes && member.mask == mask;
  }
  for (unsigned rest = mask; complete && rest != 0; rest &= rest - 1) {
    Thread& member = *lanes[std::countr_zero(rest)];
    member.received = offer_for(member, lanes);
    member.wait = Wait::kNothing;
  }
  self.fiber.yield();
  return self.received;
}

Collective& join_collective(void* scratch, std::size_t scratch_bytes, unsigned threads,
                            const void* item, std::size_t item_bytes) {
  Block& state = block();
  if (threads != state.run.threads) fail("uses a collective made for another block size");
  current().scratch = scratch;
  Collective& all = state.collectives[scratch];
  if (all.arrived == 0) poison(scratch, scratch_bytes);
  all.items.resize(threads * item_bytes);
  std::memcpy(&all.items[threadIdx.x * item_bytes], item, item_bytes);
  if (++all.arrived < threads) {
    wait_for(Wait::kCollective);
    return all;
  }
  for (unsigned index = 0; index < threads; ++index) {
    Thread& thread = *state.threads[index];
    if (thread.wait == Wait::kCollective && thread.scratch == scratch) thread.wait = Wait::kNothing;
  }
  current().fiber.yield();  // or the last to arrive would always be the first to go on
  return all;
}

std::string run_block(const BlockRun& run, const std::function<void()>& body) {
  Block& state = block();
  state.run = run;
  state.fault.clear();
  state.collectives.clear();
  while (state.kept.size() < run.threads) state.kept.emplace_back();
  state.threads.clear();
  for (unsigned index = 0; index < run.threads; ++index) {
    Thread& thread = *state.threads.emplace_back(&state.kept[index]);
    thread.fiber.start(body);
    thread.wait = Wait::kNothing;
  }
  blockIdx.x = run.index;
  blockDim.x = run.threads;

  [[maybe_unused]] auto* const beyond =
      reinterpret_cast<std::uint8_t*>(block_shared_memory) + run.shared_bytes;
  [[maybe_unused]] const std::size_t unused = sizeof block_shared_memory - run.shared_bytes;
  poison(block_shared_memory, run.shared_bytes);
  ASAN_POISON_MEMORY_REGION(beyond, unused);
  while (run_ready_threads(state) || (state.fault.empty() && release_barrier(state))) {
  }
  ASAN_UNPOISON_MEMORY_REGION(beyond, unused);
  return state.fault;
}

}  // namespace emulator
