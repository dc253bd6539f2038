// Ranks the subjects by permutation_key() at half the cost: keys of 32 bits, two rows to a lane,
// give nearly the right order, and the exact keys settle the few neighbours that are in doubt.
#pragma once

#include "cpu/draws/words.hpp"
#include "cpu/simd/sort.hpp"
#include "replicate/draws/permutation.hpp"

namespace riskset::detail::RISKSET_ISA {

#if HWY_TARGET != HWY_SCALAR

using PairTag = hn::Repartition<std::uint32_t, WordTag>;

struct KeyPairs {
  hn::Vec<PairTag> raw;

  KeyPairs() = default;
  RISKSET_INLINE explicit KeyPairs(hn::Vec<PairTag> vector) : raw(vector) {}
  // The greatest key, with which the sort pads the end.
  RISKSET_INLINE explicit KeyPairs(double /*infinity*/) : raw(hn::Set(PairTag{}, ~0U)) {}
};

RISKSET_INLINE KeyPairs smaller(KeyPairs a, KeyPairs b) { return KeyPairs(hn::Min(a.raw, b.raw)); }
RISKSET_INLINE KeyPairs larger(KeyPairs a, KeyPairs b) { return KeyPairs(hn::Max(a.raw, b.raw)); }

class RoughRanking {
 public:
  RISKSET_INLINE RoughRanking(const Draw& draw, const DrawArrays& arrays)
      : draw_(draw),
        words_(reinterpret_cast<KeyPairs*>(arrays.variate)),
        keys_(reinterpret_cast<KeyPairs*>(arrays.permutation.sort_keys)),
        by_key_(arrays.permutation.by_key),
        rows_(draw.units),
        pairs_((rows_ + 1) / 2),
        row_mask_(~0U >> __builtin_clz(rows_)) {}

  // Fills `by_key`.
  RISKSET_INLINE void rank(const LaneReplicates& replicates) const {
    draw_words(replicates);
    make_keys();
    sort_lanes(keys_, pairs_);
    merge_halves();
    settle();
  }

 private:
  using FloatTag = hn::Repartition<float, WordTag>;
  using SignedTag = hn::RebindToSigned<PairTag>;
  static constexpr int kFloatMantissa = 23;
  static constexpr int kDroppedBits = 4;  // the sign, and three of the exponent's
  // A key is within 13 units of a float's last place of the exact one.
  static constexpr std::uint32_t kDoubt = 32U << kDroppedBits;

  RISKSET_INLINE void draw_words(const LaneReplicates& replicates) const {
    const Stream<LaneWords> stream{draw_.seed, LaneWords(hn::LoadU(WordTag{}, replicates.data()))};
    const auto join = [](LaneWords even, LaneWords odd) __attribute__((always_inline)) {
      return KeyPairs(hn::BitCast(PairTag{}, hn::Or(even.raw, hn::ShiftLeft<kWordBits>(odd.raw))));
    };
    for (int pair = 0; pair < pairs_; pair += 2) {
      const Block<LaneWords> block = stream.block(kForExponentials, pair / 2);
      words_[pair] = join(block[0], block[1]);
      if (pair + 1 < pairs_) words_[pair + 1] = join(block[2], block[3]);
    }
  }

  // Minus standard_exponential(), as a float. Near 1 the uniform's distance from 1 is kept exact.
  static RISKSET_INLINE hn::Vec<FloatTag> rough_log(hn::Vec<PairTag> words) {
    constexpr std::int32_t kBitsOfRootHalf = 0x3F3504F3;
    const auto real = [](float x) __attribute__((always_inline)) { return hn::Set(FloatTag{}, x); };
    const auto wrapped = hn::MulAdd(hn::ConvertTo(FloatTag{}, hn::BitCast(SignedTag{}, words)),
                                    real(0x1p-32F), real(0x1p-33F));
    const auto bits = hn::BitCast(
        SignedTag{}, hn::IfThenElse(hn::Lt(wrapped, real(0)), hn::Add(wrapped, real(1)), wrapped));
    const auto twos =
        hn::ShiftRight<kFloatMantissa>(hn::Sub(bits, hn::Set(SignedTag{}, kBitsOfRootHalf)));
    const auto exponent = hn::ConvertTo(FloatTag{}, twos);
    const auto mantissa =
        hn::BitCast(FloatTag{}, hn::Sub(bits, hn::ShiftLeft<kFloatMantissa>(twos)));
    const auto excess =
        hn::IfThenElse(hn::Eq(exponent, real(0)), wrapped, hn::Sub(mantissa, real(1)));
    const auto ratio = hn::Div(excess, hn::Add(excess, real(2)));
    const auto square = hn::Mul(ratio, ratio);
    const auto series =
        hn::MulAdd(hn::Mul(square, square), hn::MulAdd(square, real(2.F / 7), real(2.F / 5)),
                   hn::MulAdd(square, real(2.F / 3), real(2)));
    return hn::MulAdd(series, ratio, hn::Mul(exponent, real(static_cast<float>(kLogTwo))));
  }

  // The bits of a float between 2 and 2^33, with the row in place of the lowest.
  RISKSET_INLINE void make_keys() const {
    const PairTag tag;
    auto rows = hn::And(hn::Iota(tag, 0), hn::Set(tag, 1));
    for (int pair = 0; pair < pairs_; ++pair) {
      std::uint64_t inverse_risks = 0;
      ::memcpy(&inverse_risks, draw_.permutation.rough_inverse_risk.data + flat_index(pair, 2, 0),
               sizeof inverse_risks);
      const auto lifetimes = hn::Neg(hn::Mul(
          rough_log(words_[pair].raw), hn::BitCast(FloatTag{}, hn::Set(WordTag{}, inverse_risks))));
      const auto held =
          hn::Min(hn::Max(lifetimes, hn::Set(FloatTag{}, 2.F)), hn::Set(FloatTag{}, 0x1.Fp32F));
      const auto key = hn::ShiftLeft<kDroppedBits>(hn::BitCast(tag, held));
      keys_[pair].raw = hn::Or(hn::AndNot(hn::Set(tag, row_mask_), key), rows);
      rows = hn::Add(rows, hn::Set(tag, 2));
    }
    if (rows_ % 2 != 0)
      keys_[pairs_ - 1].raw = hn::OddEven(hn::Set(tag, ~0U), keys_[pairs_ - 1].raw);
  }

  // The even keys and the odd ones are each sorted. This leaves the greater half in the odd places
  // and the complements of the lesser in the even, so that one merge sorts both.
  RISKSET_INLINE void merge_halves() const {
    const auto split = [](KeyPairs own, KeyPairs mirror) __attribute__((always_inline)) {
      const auto other = hn::Shuffle2301(mirror.raw);
      return KeyPairs(hn::OddEven(hn::Max(own.raw, other), hn::Not(hn::Min(own.raw, other))));
    };
    for (int low = 0, high = pairs_ - 1; low <= high; ++low, --high) {
      const KeyPairs first = keys_[low];
      keys_[low] = split(first, keys_[high]);
      if (low < high) keys_[high] = split(keys_[high], first);
    }
    int size = 2 * kKeysInRegisters;
    while (size < pairs_) size *= 2;
    merge_run<false>(keys_, pairs_, size);
  }

  RISKSET_INLINE void settle() const {
    const hn::RebindToSigned<WordTag> signed_tag;
    const auto least_gap = hn::Set(signed_tag, kDoubt + 2 * row_mask_);
    auto last = hn::Set(signed_tag, -(std::int64_t{1} << kWordBits));
    const auto take = [&](int rank, LaneWords key) __attribute__((always_inline)) {
      store_narrow(LaneWords(hn::And(key.raw, LaneWords(row_mask_).raw)),
                   by_key_ + flat_index(rank, kLanes, 0));
      const auto here = hn::BitCast(signed_tag, key.raw);
      const auto doubtful = hn::Lt(hn::Sub(here, last), least_gap);
      last = here;
      if (hn::AllFalse(signed_tag, doubtful)) return;
      const LaneIntegers flags =
          unpack(LaneWords(hn::BitCast(WordTag{}, hn::VecFromMask(signed_tag, doubtful))));
      for (int lane = 0; lane < kLanes; ++lane) {
        if (flags[lane] != 0) insert_exactly(rank, lane);
      }
    };
    for (int rank = 0; rank < pairs_; ++rank)
      take(rank,
           low_half(LaneWords(hn::Not(hn::BitCast(WordTag{}, keys_[pairs_ - 1 - rank].raw)))));
    for (int rank = pairs_; rank < rows_; ++rank)
      take(rank, high_half(LaneWords(hn::BitCast(WordTag{}, keys_[rank - pairs_].raw))));
  }

  __attribute__((noinline)) void insert_exactly(int rank, int lane) const {
    const auto key_of = [&](std::uint32_t row) {
      std::array<std::uint32_t, hn::MaxLanes(PairTag{})> words;
      hn::StoreU(words_[row / 2].raw, PairTag{}, words.data());
      return permutation_key(standard_exponential<double>(words[flat_index(lane, 2, 0) + row % 2]),
                             draw_.permutation.inverse_risk[row]);
    };
    insert_by_key(by_key_ + lane, 0, rank, key_of);
  }

  const Draw& draw_;
  KeyPairs* words_;
  KeyPairs* keys_;
  std::uint32_t* by_key_;
  int rows_;
  int pairs_;
  std::uint32_t row_mask_;
};

#endif

// Returns false, having done nothing, where it does not apply.
inline bool rank_roughly([[maybe_unused]] const Draw& draw,
                         [[maybe_unused]] const LaneReplicates& replicates,
                         [[maybe_unused]] const DrawArrays& arrays) {
#if HWY_TARGET != HWY_SCALAR
  if (!draw.permutation.rough_inverse_risk.empty()) RoughRanking(draw, arrays).rank(replicates);
  return !draw.permutation.rough_inverse_risk.empty();
#else
  return false;
#endif
}

}  // namespace riskset::detail::RISKSET_ISA
