#include "ptx/races.hpp"

#include "ptx/opcodes.hpp"

namespace ptx {

void Clock::join_lanes(int warp, Mask members) {
  WarpTimes& times = warps_[warp];
  ++now_;
  if (members == kAllLanes) {
    times.all_joined = now_;
    return;
  }
  for_each_lane(members, [&](int a) {
    for_each_lane(members, [&](int b) { times.pair_joined[a][b] = now_; });
  });
}

void AccessLog::note_bytes(std::size_t word, std::size_t offset, int bytes, Access access,
                           std::uint32_t thread, const Clock& clock) {
  Word& whole = words_[word];
  if (whole.bytes == 0) {
    bytes_.emplace_back().fill(whole.visits);
    whole.bytes = static_cast<std::uint32_t>(bytes_.size());
  }
  for (int k = 0; k < bytes && k < kWord; ++k)
    note_in(bytes_[whole.bytes - 1][offset % kWord + k], access, thread, clock);
}

void AccessLog::report(Visit earlier, Access access, const Clock& clock) {
  constexpr std::array kNames{"a read", "a write", "an atomic or volatile access"};
  std::string who = "thread " + std::to_string(earlier.thread);
  if (earlier.thread >= Visit::kSeveralLanes) who = "several threads";
  if (clock.is_of_earlier_block(earlier)) who = "another block";
  throw Fault(std::string("a race with ") + kNames[static_cast<int>(access)] + " by " + who);
}

}  // namespace ptx
