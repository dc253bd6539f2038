// The random words of one replicate in each lane.
#pragma once

#include "cpu/lane_histories.hpp"

namespace riskset::detail::RISKSET_ISA {

// use(ticket, word) for each ticket.
template <class Use>
RISKSET_INLINE void for_each_word(const Draw& draw, const LaneReplicates& replicates,
                                  std::uint32_t purpose, int tickets, Use use) {
  const Stream<LaneWords> stream{draw.seed, LaneWords(hn::LoadU(WordTag{}, replicates.data()))};
  for (int first = 0; first < tickets; first += kWordsPerBlock) {
    const Block<LaneWords> block = stream.block(purpose, first / kWordsPerBlock);
    RISKSET_UNROLL
    for (int word = 0; word < kWordsPerBlock; ++word) {
      if (first + word < tickets) use(first + word, block[word]);
    }
  }
}

// A type of this namespace alone, so that pick() is not shared between instruction sets.
struct SingleStream : Stream<std::uint64_t> {};

inline __attribute__((noinline)) LaneWords pick_one_by_one(const Draw& draw,
                                                           const LaneReplicates& replicates,
                                                           int ticket, LaneWords words) {
  LaneIntegers picks = unpack(words);
  for (int lane = 0; lane < kLanes; ++lane) {
    picks[lane] = pick(draw, SingleStream{{draw.seed, replicates[lane]}}, ticket, picks[lane]);
  }
  return LaneWords(hn::LoadU(WordTag{}, picks.data()));
}

// use(ticket, picks), with a pick for each lane. Only a word that pick() might reject leaves the
// lanes.
template <class Use>
RISKSET_INLINE void for_each_pick(const Draw& draw, const LaneReplicates& replicates, Use use) {
  const hn::RebindToSigned<WordTag> signed_tag;
  const int* const pool_begin = draw.pool_begin.data;
  const int* const pool_size = draw.pool_size.data;
  for_each_word(
      draw, replicates, kForPicks, static_cast<int>(draw.pool_size.size),
      [&](int ticket, LaneWords words) {
        const LaneWords size(pool_size[ticket]);
        const LaneWords product = wide_product(words, size);
        LaneWords picked(hn::Add(high_half(product).raw, LaneWords(pool_begin[ticket]).raw));
        const auto doubtful = hn::Lt(hn::BitCast(signed_tag, low_half(product).raw),
                                     hn::BitCast(signed_tag, size.raw));
        if (!hn::AllFalse(signed_tag, doubtful)) {
          picked = pick_one_by_one(draw, replicates, ticket, words);
        }
        use(ticket, picked);
      });
}

// In two loops, each short enough for the processor to overlap its rounds.
inline void draw_unit_exponentials(const Draw& draw, const LaneReplicates& replicates,
                                   Lanes* variates) {
  for_each_word(draw, replicates, kForExponentials, draw.tickets,
                [=](int ticket, LaneWords words) { variates[ticket] = to_real(words); });
  for (int k = 0, count = draw.tickets; k < count; ++k) variates[k] = unit_exponential(variates[k]);
}

// Arrays of 32-bit integers hold one for each lane of an element, and then the next element's.
using NarrowTag = hn::Rebind<std::uint32_t, WordTag>;

RISKSET_INLINE void store_narrow(LaneWords words, std::uint32_t* to) {
  hn::StoreU(hn::TruncateTo(NarrowTag{}, words.raw), NarrowTag{}, to);
}

}  // namespace riskset::detail::RISKSET_ISA
