// The instructions in which threads meet: shuffles, votes and barriers.
#include "ptx/opcodes.hpp"
#include "ptx/warp.hpp"

namespace ptx {
namespace {

enum class Shuffle : std::uint8_t { kUp, kDown, kButterfly, kIndex };

// The lane to read, or -1 if it lies outside the segment that `bounds` describes.
template <Shuffle kKind>
int source_lane(int lane, std::uint64_t by, std::uint64_t bounds) {
  const auto step = static_cast<int>(by % kLanes);
  const auto segment = static_cast<int>((bounds >> 8) % kLanes);
  const int limit = (lane & segment) | (static_cast<int>(bounds % kLanes) & ~segment);
  if (kKind == Shuffle::kUp) return lane - step >= limit ? lane - step : -1;
  int source = (lane & segment) | (step & ~segment);
  if (kKind == Shuffle::kDown) source = lane + step;
  if (kKind == Shuffle::kButterfly) source = lane ^ step;
  return source <= limit ? source : -1;
}

// What comes from a lane that takes no part is unset.
template <Shuffle kKind, bool kHasPredicate>
void shuffle(Warp& warp, const Instruction& instruction, Mask mask) {
  const Operand* const sources = &instruction.operands[kHasPredicate ? 2 : 1];
  warp.require_set(sources[1], mask, "a shuffle's lane");
  Lanes result{};
  Lanes in_range{};
  Mask unset = 0;
  for_each_lane(mask, [&](int lane) {
    const int found =
        source_lane<kKind>(lane, warp.at(sources[1])[lane], warp.at(sources[2])[lane]);
    const int source = found < 0 ? lane : found;
    const Mask usable =
        mask & static_cast<Mask>(warp.at(sources[3])[lane]) & ~warp.unset(sources[0]);
    result[lane] = warp.at(sources[0])[source];
    in_range[lane] = found < 0 ? 0 : 1;
    unset |= (~usable >> source & 1) << lane;
  });
  warp.write(instruction.operands[0], result, mask, unset);
  if (kHasPredicate) warp.write(instruction.operands[1], in_range, mask, 0);
}

template <Shuffle kKind>
void define_shuffle(Opcodes& opcodes, const std::string& name) {
  opcodes["shfl.sync." + name + ".b32"] = {.run = shuffle<kKind, false>, .members = 4};
  opcodes["shfl.sync." + name + ".b32|"] = {.run = shuffle<kKind, true>, .members = 5};
}

// Each lane's result is decide(lane, the lanes of its mask that take part).
template <class Decide>
void poll(Warp& warp, const Instruction& instruction, Mask mask, Decide decide) {
  const auto& operands = instruction.operands;
  Lanes result{};
  Mask unset = 0;
  for_each_lane(mask, [&](int lane) {
    const Mask members = static_cast<Mask>(warp.at(operands[2])[lane]) & mask;
    result[lane] = decide(lane, members);
    unset |= (warp.unset(operands[1]) & members) == 0 ? 0 : 1U << lane;
  });
  warp.write(operands[0], result, mask, unset);
}

enum class Vote : std::uint8_t { kBallot, kAny, kAll };

template <Vote kKind>
void vote(Warp& warp, const Instruction& instruction, Mask mask) {
  const Mask holds = warp.where(instruction.operands[1]);
  const Mask ayes = instruction.negates_source ? ~holds : holds;
  poll(warp, instruction, mask, [&](int, Mask members) -> Mask {
    if (kKind == Vote::kBallot) return ayes & members;
    return kKind == Vote::kAny ? (ayes & members) != 0 : (ayes & members) == members;
  });
}

void match(Warp& warp, const Instruction& instruction, Mask mask) {
  const Lanes& values = warp.at(instruction.operands[1]);
  poll(warp, instruction, mask, [&](int lane, Mask members) {
    Mask alike = 0;
    for_each_lane(members, [&](int other) {
      alike |= static_cast<Mask>(values[other] ^ values[lane]) == 0 ? 1U << other : 0;
    });
    return alike;
  });
}

void join_lanes(Warp& warp, const Instruction& instruction, Mask mask) {
  while (mask != 0) {
    const auto members =
        static_cast<Mask>(warp.at(instruction.operands[0])[std::countr_zero(mask)]);
    warp.block().clock.join_lanes(warp.index(), members);
    mask &= ~members;
  }
}

void vote_at_barrier(Warp& warp, const Instruction& instruction, Mask mask) {
  warp.require_set(instruction.operands[2], mask, "a barrier's vote");
  const Mask holds = warp.where(instruction.operands[2]);
  const Mask ayes = instruction.negates_source ? ~holds : holds;
  auto& [no, yes] = warp.block().some_thread_votes;
  no = no || (~ayes & mask) != 0;
  yes = yes || (ayes & mask) != 0;
}

// Only barrier 0 is known, and only for the whole block.
void wait_at_barrier(Warp& /*warp*/, const Instruction& instruction, Mask /*mask*/) {
  for (const Operand operand : instruction.operands) {
    if (operand.bank != Bank::kConstant || operand.index != 0)
      throw Fault("an instruction that the interpreter does not know");
  }
}

}  // namespace

void add_collectives(Opcodes& opcodes) {
  define_shuffle<Shuffle::kUp>(opcodes, "up");
  define_shuffle<Shuffle::kDown>(opcodes, "down");
  define_shuffle<Shuffle::kButterfly>(opcodes, "bfly");
  define_shuffle<Shuffle::kIndex>(opcodes, "idx");
  // CUB writes the ballot's modifiers in the other order.
  opcodes["vote.sync.ballot.b32"] =
      opcodes["vote.ballot.sync.b32"] = {.run = vote<Vote::kBallot>, .members = 2};
  opcodes["vote.sync.any.pred"] = {.run = vote<Vote::kAny>, .members = 2};
  opcodes["vote.sync.all.pred"] = {.run = vote<Vote::kAll>, .members = 2};
  opcodes["match.any.sync.b32"] = {.run = match, .members = 2};
  opcodes["bar.warp.sync"] = {.run = join_lanes, .members = 0};
  opcodes["bar.sync"] = {.run = wait_at_barrier, .flow = Flow::kBarrier};
  opcodes["bar.red.or.pred"] = {.run = vote_at_barrier, .flow = Flow::kBarrier, .offset = 1};
  opcodes["bar.red.and.pred"] = {.run = vote_at_barrier, .flow = Flow::kBarrier, .offset = 0};
  // A fence orders nothing by itself, and every store is seen at once here.
  opcodes["membar.cta"].run = opcodes["membar.gl"].run = [](Warp&, const Instruction&, Mask) {};
}

}  // namespace ptx
