// Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011), equal to cuRAND's bit for bit.
#pragma once

#include <array>
#include <cstdint>

#include "replicate/base/portable.hpp"

namespace riskset::detail {

inline constexpr int kWordBits = 32;
inline constexpr int kWordsPerBlock = 4;

// A word is the low half of 64 bits, which is how SIMD units multiply; the high half is ignored.
RISKSET_INLINE std::uint64_t low_half(std::uint64_t word) { return word & 0xFFFFFFFFU; }
RISKSET_INLINE std::uint64_t high_half(std::uint64_t word) { return word >> kWordBits; }
RISKSET_INLINE std::uint64_t wide_product(std::uint64_t a, std::uint64_t b) {
  return low_half(a) * low_half(b);
}

template <class Word>
using Block = std::array<Word, kWordsPerBlock>;

template <class Word>
RISKSET_INLINE Block<Word> philox(Block<Word> counter, std::uint64_t key) {
  constexpr int kRounds = 10;
  std::uint64_t key0 = low_half(key);
  std::uint64_t key1 = high_half(key);
  RISKSET_UNROLL
  for (int round = 0; round < kRounds; ++round) {
    const Word first = wide_product(counter[0], Word(0xD2511F53U));
    const Word second = wide_product(counter[2], Word(0xCD9E8D57U));
    counter = {high_half(second) ^ counter[1] ^ Word(key0), second,
               high_half(first) ^ counter[3] ^ Word(key1), first};
    key0 += 0x9E3779B9U;
    key1 += 0xBB67AE85U;
  }
  return {low_half(counter[0]), low_half(counter[1]), low_half(counter[2]), low_half(counter[3])};
}

// Word k of a purpose is word k % 4 at the counter (k / 4, purpose, replicate), under the seed.
// Changing any of this changes every seeded result.
inline constexpr std::uint32_t kForPicks = 0;
inline constexpr std::uint32_t kForExponentials = 1;
inline constexpr std::uint32_t kForCensoring = 2;
inline constexpr std::uint32_t kNextAttempt = 1U << 8;  // added to a purpose after a rejection

// The random numbers of one replicate, or of one in each lane.
template <class Word>
struct Stream {
  std::uint64_t seed;
  Word replicate;

  [[nodiscard]] RISKSET_INLINE Block<Word> block(std::uint32_t purpose, std::uint32_t index) const {
    return philox<Word>({Word(index), Word(purpose), replicate, high_half(replicate)}, seed);
  }
};

}  // namespace riskset::detail
