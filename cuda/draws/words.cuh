// The random words of one replicate, shared out among the threads of a block.
#pragma once

#include <cuda_runtime.h>
#include <curand_philox4x32_x.h>

#include "draws/arrays.hpp"
#include "general/block_team.cuh"
#include "replicate/draws/variates.hpp"

namespace riskset::detail {

// It is compiled once, since every draw calls it in several places.
inline RISKSET_PHASE uint4 philox_words(uint4 counter, uint2 key) {
  return curand_Philox4x32_10(counter, key);
}

// The Stream of replicate/draws/philox.hpp, from cuRAND.
struct CurandStream {
  std::uint64_t seed;
  std::uint64_t replicate;

  [[nodiscard]] __device__ Block<std::uint64_t> block(std::uint32_t purpose,
                                                      std::uint32_t index) const {
    const auto low = [](std::uint64_t x) { return static_cast<unsigned>(x); };
    const uint4 words =
        philox_words(uint4{index, purpose, low(replicate), low(high_half(replicate))},
                     uint2{low(seed), low(high_half(seed))});
    return {words.x, words.y, words.z, words.w};
  }
};

// The block's next word, as a real number. Shifting the others up keeps them in registers.
inline __device__ double take_word(Block<std::uint64_t>& words) {
  const auto first = static_cast<std::uint32_t>(words[0]);
  words = {words[1], words[2], words[3], 0};
  return first;
}

// use(unit, word) for this thread's share of the units.
template <class Use>
__device__ void for_own_words(const Draw& draw, const CurandStream& stream, std::uint32_t purpose,
                              ThreadShare share, Use use) {
  const int units = purpose == kForPicks ? static_cast<int>(draw.urn_size.size) : draw.units;
  share.for_each((units + kWordsPerBlock - 1) / kWordsPerBlock, [&](int index) {
    const Block<std::uint64_t> block = stream.block(purpose, index);
    RISKSET_UNROLL
    for (int word = 0; word < kWordsPerBlock; ++word) {
      const int unit = index * kWordsPerBlock + word;
      if (unit < units) use(unit, block[word]);
    }
  });
}

template <class Use>
__device__ void for_each_word(const Draw& draw, const CurandStream& stream, std::uint32_t purpose,
                              Use use) {
  for_own_words(draw, stream, purpose, ThreadShare::in_block(), use);
  BlockTeam::sync();
}

}  // namespace riskset::detail
