// The 32 threads that share an instruction stream, and the block that they belong to.
//
// Reading unset memory is no fault in itself, since compilers copy padding and load ahead. The
// value is marked instead, as is all that is made from it. The fault is to branch on it, to use it
// as an address, or to copy it to the host.
#pragma once

#include <optional>

#include "ptx/races.hpp"
#include "runtime/device_memory.hpp"

namespace ptx {

// Memory that knows which of its bytes have been written.
struct Memory {
  std::vector<std::uint8_t> data;
  std::vector<std::uint8_t> is_set;

  void reset(std::size_t bytes) {
    data.assign(bytes, stand_in::device_memory::kPoison);
    is_set.assign(bytes, 0);
  }
};

struct Launch {
  Module* module = nullptr;
  Function* kernel = nullptr;
  std::vector<std::uint8_t> parameters;
  int device = 0;
  int blocks = 0;
  int threads = 0;
  std::size_t dynamic_shared_bytes = 0;
  bool counts_accesses = false;  // which takes time
};

struct Block {
  Launch launch;
  int index = 0;
  Clock clock;
  Memory shared;
  std::optional<AccessLog> shared_log;
  stand_in::device_memory::Allocation* last_allocation = nullptr;
  std::string_view last_unset_load;
  std::array<bool, 2> some_thread_votes{};  // at a barrier that reduces: no, and yes
};

class Warp {
 public:
  static constexpr int kStackBytes = 8192 + 64;  // so that the lanes' stacks share no cache set

  Warp(Block& block, int index) : block_(block), index_(index) {
    stacks_.reset(std::size_t{kLanes} * kStackBytes);
  }

  void start(std::uint64_t dynamic_shared);
  // Goes on until all its lanes wait at a barrier, which it returns, or until all have ended.
  const Instruction* run();
  void pass_barrier();
  // For a message.
  [[nodiscard]] std::string position() const;

  [[nodiscard]] Block& block() const { return block_; }
  [[nodiscard]] int index() const { return index_; }
  [[nodiscard]] bool has_lost_lanes() const { return live_ != launched_; }
  [[nodiscard]] Mask live() const { return live_; }
  [[nodiscard]] Counts& counts() const { return frames_.back().function->counts; }
  [[nodiscard]] Memory& stacks() { return stacks_; }
  [[nodiscard]] int stack_used() const {
    return frames_.back().stack_begin + frames_.back().function->frame_bytes;
  }

  [[nodiscard]] Lanes& at(Operand operand) const {
    return banks_[static_cast<int>(operand.bank)][operand.index];
  }
  [[nodiscard]] Mask& unset(Operand operand) const {
    return unset_banks_[static_cast<int>(operand.bank)][operand.index];
  }
  void write(Operand operand, const Lanes& values, Mask mask, Mask unset_lanes) const {
    Lanes& target = at(operand);
    for (std::uint64_t lane = 0; lane < kLanes; ++lane)
      target[lane] = (std::uint64_t{mask} >> lane & 1) != 0 ? values[lane] : target[lane];
    unset(operand) = (unset(operand) & ~mask) | (unset_lanes & mask);
  }
  // The lanes in which a predicate holds.
  [[nodiscard]] Mask where(Operand predicate) const {
    const Lanes& values = at(predicate);
    std::uint64_t mask = 0;
    for (std::uint64_t lane = 0; lane < kLanes; ++lane) mask |= (values[lane] & 1) << lane;
    return static_cast<Mask>(mask);
  }
  void require_set(Operand operand, Mask mask, const char* use) const {
    if ((unset(operand) & mask) != 0) report_unset(use);
  }

 private:
  // Lanes that are at one instruction, and wait for their turn.
  struct Path {
    const Instruction* at;
    Mask lanes;
    int rank;
  };
  static constexpr int kWaitsForOthers = INT32_MAX;  // in place of a rank

  struct Frame {
    Function* function;
    int first_register;
    int stack_begin;
    const Instruction* caller;
    Mask callers;       // the lanes that were at the call, whether or not its guard held
    std::size_t paths;  // how many of `paths_` belong to the frames below
  };

  void enter(Function& function, const Instruction* caller, Mask lanes);
  void call(const Instruction& instruction, Mask lanes);
  void return_to_caller();
  void copy_variables(const std::vector<Variable>& from, int from_frame,
                      const std::vector<Variable>& to, int to_frame, Mask lanes);
  void point_at_frame();
  void branch(const Instruction& instruction, Mask taken);
  bool gather(const Instruction& instruction);
  void add_path(const Path& path);
  void take_next_path();
  [[noreturn]] void report_unset(const char* use) const;

  Block& block_;
  int index_;
  Mask launched_ = 0;
  Mask live_ = 0;
  const Instruction* at_ = nullptr;  // null once all have ended
  Mask active_ = 0;
  std::vector<Path> paths_;
  std::vector<Frame> frames_;
  std::vector<Lanes> registers_;
  std::vector<Mask> registers_unset_;
  std::array<Lanes, kSpecials> specials_{};
  std::array<Mask, kSpecials> specials_unset_{};
  std::array<Lanes*, 3> banks_{};
  std::array<Mask*, 3> unset_banks_{};
  Memory stacks_;
};

// Runs the blocks one after another. Returns what went wrong, if anything.
std::string run_grid(const Launch& launch);

}  // namespace ptx
