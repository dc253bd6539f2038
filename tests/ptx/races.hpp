// Finds two accesses to one byte, at least one of them a write, that no barrier puts in order. It
// does not matter in which order the interpreter happened to run them.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "ptx/program.hpp"

namespace ptx {

enum class Access : std::uint8_t { kRead, kWrite, kAtomic };

struct Visit {
  // In place of a thread's number: several lanes of the warp in the low bits, or several warps.
  static constexpr std::uint32_t kSeveralLanes = 1U << 16;
  static constexpr std::uint32_t kSeveralWarps = 1U << 17;

  std::uint32_t time = 0;
  std::uint32_t thread = 0;
};

// Time goes on at each launch, block and barrier.
class Clock {
 public:
  void start_launch() { launch_ = ++now_; }
  void start_block() { block_ = barrier_ = ++now_; }
  void pass_barrier() { barrier_ = ++now_; }
  void join_lanes(int warp, Mask members);

  [[nodiscard]] Visit visit_by(std::uint32_t thread) const { return {now_, thread}; }
  [[nodiscard]] bool is_of_earlier_block(Visit visit) const { return visit.time < block_; }

  // Whether `earlier` is sure to be over when `thread` goes on. Blocks are never in order.
  [[nodiscard]] bool is_over(Visit earlier, std::uint32_t thread) const {
    if (earlier.time < barrier_) return earlier.time < launch_ || earlier.time >= block_;
    if (earlier.thread == thread && thread < Visit::kSeveralLanes) return true;
    if (!share_warp(earlier.thread, thread)) return false;
    const WarpTimes& warp = warps_[thread % Visit::kSeveralLanes / kLanes];
    return earlier.time < warp.all_joined ||
           ((earlier.thread | thread) < Visit::kSeveralLanes &&
            earlier.time < warp.pair_joined[earlier.thread % kLanes][thread % kLanes]);
  }

  static bool share_warp(std::uint32_t a, std::uint32_t b) {
    return ((a ^ b) & ~Visit::kSeveralLanes) < kLanes;
  }

 private:
  struct WarpTimes {
    std::uint32_t all_joined = 0;
    std::array<std::array<std::uint32_t, kLanes>, kLanes> pair_joined{};
  };

  std::uint32_t now_ = 0;
  std::uint32_t launch_ = 0;
  std::uint32_t block_ = 0;
  std::uint32_t barrier_ = 0;
  std::array<WarpTimes, kLanes> warps_{};
};

// The latest accesses to each byte of one allocation, or of a block's shared memory.
class AccessLog {
 public:
  explicit AccessLog(std::size_t bytes) : words_((bytes + kWord - 1) / kWord) {}

  // Throws if it races.
  void note(std::size_t offset, int bytes, Access access, std::uint32_t thread,
            const Clock& clock) {
    for (std::size_t word = offset / kWord; word * kWord < offset + bytes; ++word) {
      if (bytes >= kWord && words_[word].bytes == 0) {
        note_in(words_[word].visits, access, thread, clock);
      } else {
        note_bytes(word, offset, bytes, access, thread, clock);
      }
    }
  }

 private:
  static constexpr int kWord = 4;
  using Visits = std::array<Visit, 3>;  // of each kind of Access

  // The bytes of a word share their visits until one is accessed alone.
  struct Word {
    Visits visits{};
    std::uint32_t bytes = 0;  // then one more than its place in `bytes_`
  };

  static void note_in(Visits& visits, Access access, std::uint32_t thread, const Clock& clock) {
    for (const Access other : {Access::kRead, Access::kWrite, Access::kAtomic}) {
      const Visit earlier = visits[static_cast<int>(other)];
      if ((other != access || access == Access::kWrite) && !clock.is_over(earlier, thread))
        report(earlier, other, clock);
    }
    Visit& last = visits[static_cast<int>(access)];
    if (clock.is_over(last, thread)) {
      last = clock.visit_by(thread);
    } else if (!clock.is_of_earlier_block(last)) {
      last = clock.visit_by(Clock::share_warp(last.thread, thread) ? thread | Visit::kSeveralLanes
                                                                   : Visit::kSeveralWarps);
    }
  }

  void note_bytes(std::size_t word, std::size_t offset, int bytes, Access access,
                  std::uint32_t thread, const Clock& clock);
  [[noreturn]] static void report(Visit earlier, Access access, const Clock& clock);

  std::vector<Word> words_;
  std::vector<std::array<Visits, kWord>> bytes_;
};

}  // namespace ptx
