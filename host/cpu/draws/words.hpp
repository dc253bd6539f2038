// The random words of one replicate in each lane.
#pragma once

#include "cpu/draws/histories.hpp"

namespace riskset::detail::RISKSET_ISA {

// use(unit, word) for each unit.
template <class Use>
RISKSET_INLINE void for_each_word(const Draw& draw, const LaneReplicates& replicates,
                                  std::uint32_t purpose, int units, Use use) {
  const Stream<LaneWords> stream{draw.seed, LaneWords(hn::LoadU(WordTag{}, replicates.data()))};
  for (int first = 0; first < units; first += kWordsPerBlock) {
    const Block<LaneWords> block = stream.block(purpose, first / kWordsPerBlock);
    RISKSET_UNROLL
    for (int word = 0; word < kWordsPerBlock; ++word) {
      if (first + word < units) use(first + word, block[word]);
    }
  }
}

// A type of this namespace alone, so that pick() is not shared between instruction sets.
struct SingleStream : Stream<std::uint64_t> {};

inline __attribute__((noinline)) LaneWords pick_one_by_one(const Draw& draw,
                                                           const LaneReplicates& replicates,
                                                           int unit, LaneWords words) {
  LaneIntegers picks = unpack(words);
  for (int lane = 0; lane < kLanes; ++lane) {
    picks[lane] = pick(draw, SingleStream{{draw.seed, replicates[lane]}}, unit, picks[lane]);
  }
  return LaneWords(hn::LoadU(WordTag{}, picks.data()));
}

// use(unit, picks), with a pick for each lane. Only a word that pick() might reject leaves the
// lanes.
template <class Use>
RISKSET_INLINE void for_each_pick(const Draw& draw, const LaneReplicates& replicates, Use use) {
  const hn::RebindToSigned<WordTag> signed_tag;
  const int* const urn_begin = draw.urn_begin.data;
  const int* const urn_size = draw.urn_size.data;
  for_each_word(draw, replicates, kForPicks, static_cast<int>(draw.urn_size.size),
                [&](int unit, LaneWords words) {
                  const LaneWords size(urn_size[unit]);
                  const LaneWords product = wide_product(words, size);
                  LaneWords picked(hn::Add(high_half(product).raw, LaneWords(urn_begin[unit]).raw));
                  const auto doubtful = hn::Lt(hn::BitCast(signed_tag, low_half(product).raw),
                                               hn::BitCast(signed_tag, size.raw));
                  if (!hn::AllFalse(signed_tag, doubtful)) {
                    picked = pick_one_by_one(draw, replicates, unit, words);
                  }
                  use(unit, picked);
                });
}

// In two loops, each short enough for the processor to overlap its rounds.
inline void draw_standard_exponentials(const Draw& draw, const LaneReplicates& replicates,
                                       Lanes* variates) {
  for_each_word(draw, replicates, kForExponentials, draw.units,
                [=](int unit, LaneWords words) { variates[unit] = to_real(words); });
  for (int k = 0, count = draw.units; k < count; ++k)
    variates[k] = standard_exponential(variates[k]);
}

// Arrays of 32-bit integers hold one for each lane of an element, and then the next element's.
using NarrowTag = hn::Rebind<std::uint32_t, WordTag>;

RISKSET_INLINE void store_narrow(LaneWords words, std::uint32_t* to) {
  hn::StoreU(hn::TruncateTo(NarrowTag{}, words.raw), NarrowTag{}, to);
}

}  // namespace riskset::detail::RISKSET_ISA
