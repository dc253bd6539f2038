// Each thread runs alone until it has to wait, so nothing happens in step that the kernel did not
// ask for.
#include "block.hpp"

#include <cuda_runtime.h>

#include <sanitizer/asan_interface.h>

#include <algorithm>
#include <array>
#include <deque>
#include <map>
#include <numeric>
#include <random>

#include "platform/fiber.hpp"

// NOLINTBEGIN: what CUDA gives every kernel.
dim3 threadIdx;
dim3 blockIdx;
dim3 blockDim;
dim3 gridDim;
constexpr std::size_t kSharedSlack = 4096;
alignas(
    128) double block_shared_memory[(emulator::kMostSharedBytes + kSharedSlack) / sizeof(double)];
// NOLINTEND

namespace emulator {
namespace {

constexpr unsigned kWarp = 32;

enum class Wait : std::uint8_t { kNothing, kBarrier, kShuffle, kWarp, kCollective };

struct Thread {
  riskset::detail::Fiber fiber;
  Wait wait = Wait::kNothing;
  int barrier_line = 0;
  unsigned shuffle_mask = 0;
  unsigned shuffle_from = 0;
  double offered = 0;
  double received = 0;
  std::vector<const void*> scratch_in_use;
};

struct Block {
  BlockRun run;
  std::deque<Thread> threads;  // kept between runs, for their stacks
  std::map<const void*, Collective> collectives;
  struct Meeting {
    std::array<void*, kWarp> items{};
    void (*combine)(void* const*) = nullptr;
    unsigned arrived = 0;
  };
  std::vector<Meeting> meetings;  // of each warp
  std::string fault;
};

Block& block() {
  static Block the_block;
  return the_block;
}

Thread& current() { return block().threads[threadIdx.x]; }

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
  const auto begin = state.threads.begin();
  const auto end = begin + state.run.threads;
  if (std::all_of(begin, end, [](const Thread& thread) { return thread.fiber.finished(); }))
    return false;
  if (std::any_of(begin, end, [](const Thread& thread) {
        return thread.wait == Wait::kShuffle || thread.wait == Wait::kWarp;
      })) {
    state.fault = "a warp shuffle was not reached by all threads of its mask";
  } else if (std::any_of(begin, end, [&](const Thread& thread) {
               return thread.wait != Wait::kBarrier || thread.barrier_line != begin->barrier_line;
             })) {
    state.fault = "a barrier or collective was not reached by all threads";
  }
  std::for_each(begin, end, [](Thread& thread) {
    thread.wait = Wait::kNothing;
    thread.scratch_in_use.clear();
  });
  state.collectives.clear();
  ++counters().barriers;
  return state.fault.empty();
}

bool run_ready_threads(Block& state, const std::vector<unsigned>& order) {
  bool ran = false;
  for (const unsigned index : order) {
    Thread& thread = state.threads[index];
    if (thread.wait != Wait::kNothing || thread.fiber.finished() || !state.fault.empty()) continue;
    threadIdx.x = index;
    thread.fiber.resume();
    ran = true;
  }
  return ran;
}

void schedule(Block& state) {
  std::vector<unsigned> order(state.run.threads);
  std::iota(order.begin(), order.end(), 0);
  if (state.run.order == Order::kReverse) std::reverse(order.begin(), order.end());
  std::minstd_rand random(state.run.index + 1);
  do {
    if (state.run.order == Order::kShuffled) std::shuffle(order.begin(), order.end(), random);
    while (run_ready_threads(state, order)) {
    }
  } while (state.fault.empty() && release_barrier(state));
}

}  // namespace

void poison(void* memory, std::size_t bytes) { std::memset(memory, block().run.poison, bytes); }

void barrier(int line) {
  current().barrier_line = line;
  wait_for(Wait::kBarrier);
}

double shuffle_xor(unsigned mask, double value, int lane_bits) {
  const unsigned lane = threadIdx.x % kWarp;
  const unsigned first = threadIdx.x - lane;
  Thread& self = current();
  self.shuffle_mask = mask;
  self.shuffle_from = lane ^ lane_bits;
  self.offered = value;
  if ((mask >> lane & mask >> self.shuffle_from & 1U) == 0)
    fail("shuffles with a lane outside its mask");
  self.wait = Wait::kShuffle;
  const auto each_member = [&](auto visit) {
    for (unsigned rest = mask; rest != 0; rest &= rest - 1)
      visit(block().threads.at(first + __builtin_ctz(rest)));
  };
  bool complete = true;
  each_member([&](const Thread& member) {
    complete = complete && member.wait == Wait::kShuffle && member.shuffle_mask == mask;
  });
  if (complete) {
    each_member([&](Thread& member) {
      member.received = block().threads[first + member.shuffle_from].offered;
      member.wait = Wait::kNothing;
    });
  }
  self.fiber.yield();
  return self.received;
}

void join_warp(void* item, void (*combine)(void* const* items)) {
  Block::Meeting& meeting = block().meetings[threadIdx.x / kWarp];
  if (meeting.arrived > 0 && meeting.combine != combine)
    fail("is at another collective than its warp");
  meeting.combine = combine;
  meeting.items[threadIdx.x % kWarp] = item;
  if (++meeting.arrived < kWarp) return wait_for(Wait::kWarp);
  if (combine != nullptr) combine(meeting.items.data());
  meeting.arrived = 0;
  const unsigned first = threadIdx.x / kWarp * kWarp;
  for (unsigned index = first; index < first + kWarp; ++index)
    block().threads[index].wait = Wait::kNothing;
  current().fiber.yield();
}

Collective& join_collective(void* scratch, std::size_t scratch_bytes, unsigned threads,
                            const void* item, std::size_t item_bytes, bool wait) {
  Block& state = block();
  if (threads != state.run.threads) fail("uses a collective made for another block size");
  std::vector<const void*>& in_use = current().scratch_in_use;
  if (std::count(in_use.begin(), in_use.end(), scratch) > 0)
    fail("reuses CUB scratch without a barrier");
  in_use.push_back(scratch);
  Collective& all = state.collectives[scratch];
  if (all.arrived == 0) poison(scratch, scratch_bytes);
  all.items.resize(threads * item_bytes);
  std::memcpy(&all.items[threadIdx.x * item_bytes], item, item_bytes);
  if (++all.arrived < threads) {
    if (wait) wait_for(Wait::kCollective);
    return all;
  }
  for (unsigned index = 0; index < threads; ++index) {
    Thread& thread = state.threads[index];
    if (thread.wait == Wait::kCollective && thread.scratch_in_use.back() == scratch)
      thread.wait = Wait::kNothing;
  }
  if (wait) current().fiber.yield();  // or the last to arrive would always be the first to go on
  return all;
}

std::string run_block(const BlockRun& run, const std::function<void()>& body) {
  Block& state = block();
  state.run = run;
  state.fault.clear();
  state.collectives.clear();
  while (state.threads.size() < run.threads) state.threads.emplace_back();
  for (unsigned index = 0; index < run.threads; ++index) {
    Thread& thread = state.threads[index];
    thread.fiber.start(body);
    thread.wait = Wait::kNothing;
    thread.scratch_in_use.clear();
  }
  blockIdx.x = run.index;
  blockDim.x = run.threads;
  state.meetings.assign(run.threads / kWarp + 1, {});

  auto* const beyond = reinterpret_cast<std::uint8_t*>(block_shared_memory) + run.shared_bytes;
  const std::size_t unused = sizeof block_shared_memory - run.shared_bytes;
  poison(block_shared_memory, run.shared_bytes + kSharedSlack);
  ASAN_POISON_MEMORY_REGION(beyond, unused);
  schedule(state);
  ASAN_UNPOISON_MEMORY_REGION(beyond, unused);
  if (std::any_of(beyond, beyond + kSharedSlack,
                  [&](std::uint8_t byte) { return byte != run.poison; })) {
    return "a write out of the bounds of shared memory";
  }
  return state.fault;
}

}  // namespace emulator
