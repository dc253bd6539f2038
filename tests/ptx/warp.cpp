// The flow of control: branches that part a warp's lanes, calls, and barriers.
#include "ptx/warp.hpp"

#include <algorithm>
#include <cstring>

#include "ptx/opcodes.hpp"

namespace ptx {

void Warp::start(std::uint64_t dynamic_shared) {
  const Launch& launch = block_.launch;
  const int lanes = std::min(launch.threads - index_ * kLanes, kLanes);
  launched_ = live_ = kAllLanes >> (kLanes - lanes);
  specials_[kOne].fill(1);
  specials_[kBlockThreads].fill(launch.threads);
  specials_[kBlockIndex].fill(block_.index);
  specials_[kGridBlocks].fill(launch.blocks);
  specials_[kDynamicShared].fill(dynamic_shared);
  for (int lane = 0; lane < kLanes; ++lane) {
    specials_[kThreadIndex][lane] = index_ * kLanes + lane;
    specials_[kLaneIndex][lane] = lane;
    specials_[kLanesBelow][lane] = (std::uint64_t{1} << lane) - 1;
    specials_[kLanesUpTo][lane] = (std::uint64_t{2} << lane) - 1;
  }
  banks_ = {launch.module->constants.data(), nullptr, specials_.data()};
  unset_banks_ = {launch.module->constants_unset.data(), nullptr, specials_unset_.data()};
  frames_.clear();
  paths_.clear();
  enter(*launch.kernel, nullptr, live_);
}

const Instruction* Warp::run() {
  while (at_ != nullptr) {
    const Instruction& instruction = *at_;
    if ((instruction.members >= 0 || instruction.flow == Flow::kBarrier) && !gather(instruction))
      continue;
    Counts& counted = counts();
    counted.instructions += instruction.work == Work::kNone ? 0 : 1;
    counted.singles += instruction.work == Work::kSingle ? 1 : 0;
    counted.doubles += instruction.work == Work::kDouble ? 1 : 0;
    Mask lanes = active_;
    if (instruction.guarded) {
      require_set(instruction.guard, active_, "a branch");
      lanes &= instruction.guard_negated ? ~where(instruction.guard) : where(instruction.guard);
    }
    if (instruction.flow == Flow::kNext || instruction.flow == Flow::kBarrier) {
      if (lanes != 0) instruction.run(*this, instruction, lanes);
      if (instruction.flow == Flow::kBarrier && lanes != 0) return at_;
      ++at_;
    } else if (instruction.flow == Flow::kCall) {
      call(instruction, lanes);
    } else {
      branch(instruction, lanes);
    }
  }
  return nullptr;
}

// A barrier that reduces has a result, and says in `offset` which vote decides it.
void Warp::pass_barrier() {
  if (at_->operands[0].bank == Bank::kFrame) {
    const bool decisive = at_->offset != 0;
    Lanes result;
    result.fill(block_.some_thread_votes[decisive ? 1 : 0] == decisive ? 1 : 0);
    write(at_->operands[0], result, active_, 0);
  }
  ++at_;
}

std::string Warp::position() const {
  return "block " + std::to_string(block_.index) + ", warp " + std::to_string(index_) + ", `" +
         std::string(at_->text) + "` in " + std::string(frames_.back().function->name);
}

void Warp::enter(Function& function, const Instruction* caller, Mask lanes) {
  constexpr int kAlignment = 16;
  const bool first = frames_.empty();
  const int first_register =
      first ? 0 : frames_.back().first_register + frames_.back().function->registers;
  const int stack_begin = first ? 0 : (stack_used() + kAlignment - 1) / kAlignment * kAlignment;
  if (stack_begin + function.frame_bytes > kStackBytes) throw Fault("the stack overflows");
  frames_.push_back({&function, first_register, stack_begin, caller, active_, paths_.size()});
  if (std::ssize(registers_) < first_register + function.registers) {
    registers_.resize(first_register + function.registers);
    registers_unset_.resize(registers_.size());
  }
  point_at_frame();
  std::fill_n(&registers_unset_[first_register], function.registers, kAllLanes);
  at(kFrameAddress).fill(window_of(Space::kLocal) + stack_begin);
  unset(kFrameAddress) = 0;
  for_each_lane(lanes, [&](int lane) {
    std::memset(&stacks_.is_set[lane * kStackBytes + stack_begin], 0, function.frame_bytes);
  });
  at_ = function.code.data();
  active_ = lanes;
}

void Warp::call(const Instruction& instruction, Mask lanes) {
  if (lanes != active_) throw Fault("a call with a guard, which the interpreter does not know");
  const Call& site = frames_.back().function->calls[instruction.call];
  const int callers_frame = frames_.back().stack_begin;
  enter(*site.callee, &instruction, lanes);
  copy_variables(site.arguments, callers_frame, site.callee->parameters, frames_.back().stack_begin,
                 lanes);
}

// The lanes that made a call come back from it together.
void Warp::return_to_caller() {
  const Frame ended = frames_.back();
  frames_.pop_back();
  if (frames_.empty()) {
    at_ = nullptr;
    return;
  }
  point_at_frame();
  at_ = ended.caller + 1;
  active_ = ended.callers & live_;
  copy_variables(ended.function->results, ended.stack_begin,
                 frames_.back().function->calls[ended.caller->call].results,
                 frames_.back().stack_begin, active_);
  if (active_ == 0) take_next_path();
}

void Warp::copy_variables(const std::vector<Variable>& from, int from_frame,
                          const std::vector<Variable>& to, int to_frame, Mask lanes) {
  for (std::size_t k = 0; k < to.size(); ++k) {
    if (from.at(k).bytes != to[k].bytes) throw Fault("a call that does not fit its function");
    for_each_lane(lanes, [&](int lane) {
      for (std::uint8_t* const stack : {&stacks_.data[std::size_t{kStackBytes} * lane],
                                        &stacks_.is_set[std::size_t{kStackBytes} * lane]})
        std::memcpy(stack + to_frame + to[k].offset, stack + from_frame + from[k].offset,
                    to[k].bytes);
    });
  }
}

void Warp::point_at_frame() {
  banks_[static_cast<int>(Bank::kFrame)] = &registers_[frames_.back().first_register];
  unset_banks_[static_cast<int>(Bank::kFrame)] = &registers_unset_[frames_.back().first_register];
}

// Also serves a return and an exit, whose lanes go nowhere.
void Warp::branch(const Instruction& instruction, Mask taken) {
  const Mask staying = active_ & ~taken;
  const Instruction* const target = &frames_.back().function->code[instruction.target];
  if (instruction.flow == Flow::kBranch) {
    if (paths_.size() == frames_.back().paths && (staying == 0 || taken == 0)) {
      at_ = staying == 0 ? target : at_ + 1;
      return;
    }
    add_path({target, taken, instruction.target_rank});
  } else if (instruction.flow == Flow::kExit || frames_.size() == 1) {
    live_ &= ~taken;
  }
  add_path({at_ + 1, staying, instruction.next_rank});
  take_next_path();
}

// Returns whether all the lanes that must meet at the instruction are there. If not, those that are
// wait, and others go on.
bool Warp::gather(const Instruction& instruction) {
  const auto waiting = std::find_if(
      paths_.begin() + static_cast<std::ptrdiff_t>(frames_.back().paths), paths_.end(),
      [&](const Path& path) { return path.at == at_ && path.rank == kWaitsForOthers; });
  if (waiting != paths_.end()) {
    active_ |= waiting->lanes;
    paths_.erase(waiting);
  }
  Mask needed = kAllLanes;
  if (instruction.members >= 0) {
    const Operand members = instruction.operands[instruction.members];
    require_set(members, active_, "a mask of lanes");
    needed = 0;
    for_each_lane(active_, [&](int lane) {
      const auto named = static_cast<Mask>(at(members)[lane]);
      if ((named >> lane & 1) == 0) throw Fault("a lane is not in its own mask");
      needed |= named;
    });
  }
  if ((needed & live_ & ~active_) == 0) return true;
  const bool can_come =
      std::any_of(paths_.begin() + static_cast<std::ptrdiff_t>(frames_.back().paths), paths_.end(),
                  [](const Path& path) { return path.rank != kWaitsForOthers; });
  if (!can_come) throw Fault("a barrier or shuffle that not all its threads reach");
  add_path({at_, active_, kWaitsForOthers});
  take_next_path();
  return false;
}

void Warp::add_path(const Path& path) {
  if (path.lanes == 0) return;
  for (std::size_t k = frames_.back().paths; k < paths_.size(); ++k) {
    if (paths_[k].at != path.at || paths_[k].rank != path.rank) continue;
    paths_[k].lanes |= path.lanes;
    return;
  }
  paths_.push_back(path);
}

void Warp::take_next_path() {
  if (paths_.size() == frames_.back().paths) return return_to_caller();
  const auto next =
      std::min_element(paths_.begin() + static_cast<std::ptrdiff_t>(frames_.back().paths),
                       paths_.end(), [](const Path& a, const Path& b) { return a.rank < b.rank; });
  at_ = next->at;
  active_ = next->lanes;
  paths_.erase(next);
}

void Warp::report_unset(const char* use) const {
  throw Fault(std::string(use) + " depends on an unset value (the last load of one was `" +
              std::string(block_.last_unset_load) + "`)");
}

}  // namespace ptx
