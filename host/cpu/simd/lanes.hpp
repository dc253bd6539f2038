// A vector of doubles, one replicate in each lane, with the operations of
// replicate/base/portable.hpp. RISKSET_ISA names the instruction set that the including file is
// compiled for.
#pragma once

#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>
#include <numbers>
#include <utility>

#include "replicate/draws/guide_table.hpp"
#include "replicate/draws/philox.hpp"

// Where a pragma names the instruction set, as in the R package, GCC makes implicit constructors
// without it. What those call can then be inlined only later, and so must not be forced.
#ifdef RISKSET_ISA_BY_PRAGMA
#define RISKSET_BROADCAST
#else
#define RISKSET_BROADCAST RISKSET_INLINE
#endif

namespace riskset::detail::RISKSET_ISA {

namespace hn = hwy::HWY_NAMESPACE;

using RealTag = hn::ScalableTag<double>;
using WordTag = hn::RebindToUnsigned<RealTag>;
inline constexpr int kLanes = static_cast<int>(hn::MaxLanes(RealTag{}));
inline constexpr int kRegisters = HWY_TARGET <= HWY_AVX3 ? 32 : 16;

struct LaneMask {
  hn::Mask<RealTag> bits;
};

RISKSET_INLINE LaneMask operator&&(LaneMask a, LaneMask b) { return {hn::And(a.bits, b.bits)}; }
RISKSET_INLINE LaneMask operator||(LaneMask a, LaneMask b) { return {hn::Or(a.bits, b.bits)}; }
RISKSET_INLINE LaneMask operator!(LaneMask a) { return {hn::Not(a.bits)}; }
RISKSET_INLINE bool any(LaneMask mask) { return !hn::AllFalse(RealTag{}, mask.bits); }

struct Lanes {
  hn::Vec<RealTag> raw;

  Lanes() = default;
  RISKSET_INLINE Lanes(hn::Vec<RealTag> vector) : raw(vector) {}
  RISKSET_BROADCAST Lanes(double value) : raw(hn::Set(RealTag{}, value)) {}

  RISKSET_INLINE void operator+=(Lanes other) { raw = hn::Add(raw, other.raw); }
  RISKSET_INLINE void operator-=(Lanes other) { raw = hn::Sub(raw, other.raw); }
  RISKSET_INLINE void operator*=(Lanes other) { raw = hn::Mul(raw, other.raw); }

  [[nodiscard]] RISKSET_INLINE double lane(int index) const {
    double value = 0;
    std::memcpy(&value, reinterpret_cast<const std::byte*>(&raw) + index * sizeof value,
                sizeof value);
    return value;
  }
  RISKSET_INLINE void set_lane(int index, double value) {
    std::memcpy(reinterpret_cast<std::byte*>(&raw) + index * sizeof value, &value, sizeof value);
  }
};

RISKSET_INLINE Lanes operator+(Lanes a, Lanes b) { return hn::Add(a.raw, b.raw); }
RISKSET_INLINE Lanes operator-(Lanes a, Lanes b) { return hn::Sub(a.raw, b.raw); }
RISKSET_INLINE Lanes operator*(Lanes a, Lanes b) { return hn::Mul(a.raw, b.raw); }
RISKSET_INLINE Lanes operator/(Lanes a, Lanes b) { return hn::Div(a.raw, b.raw); }
RISKSET_INLINE Lanes operator-(Lanes a) { return hn::Neg(a.raw); }
RISKSET_INLINE LaneMask operator<(Lanes a, Lanes b) { return {hn::Lt(a.raw, b.raw)}; }
RISKSET_INLINE LaneMask operator<=(Lanes a, Lanes b) { return {hn::Le(a.raw, b.raw)}; }
RISKSET_INLINE LaneMask operator>(Lanes a, Lanes b) { return b < a; }
RISKSET_INLINE LaneMask operator>=(Lanes a, Lanes b) { return b <= a; }

RISKSET_INLINE Lanes choose(LaneMask mask, Lanes yes, Lanes no) {
  return hn::IfThenElse(mask.bits, yes.raw, no.raw);
}

// As on the host, `a` is kept if either is NaN. Only x86's own maximum does that.
inline constexpr bool kMaximumKeepsOne = HWY_TARGET <= HWY_SSE4;
RISKSET_INLINE Lanes larger(Lanes a, Lanes b) {
  return kMaximumKeepsOne ? Lanes(hn::Max(b.raw, a.raw)) : choose(a < b, b, a);
}
RISKSET_INLINE Lanes smaller(Lanes a, Lanes b) {
  return kMaximumKeepsOne ? Lanes(hn::Min(b.raw, a.raw)) : choose(b < a, b, a);
}

RISKSET_INLINE Lanes magnitude(Lanes x) { return hn::Abs(x.raw); }
RISKSET_INLINE Lanes nearest_whole(Lanes x) { return hn::Round(x.raw); }
RISKSET_INLINE Lanes square_root(Lanes x) { return hn::Sqrt(x.raw); }
RISKSET_INLINE Lanes logarithm(Lanes x) { return hn::Log(RealTag{}, x.raw); }
RISKSET_INLINE Lanes rounded_product(Lanes a, Lanes b) { return a * b; }
RISKSET_INLINE int largest_count(Lanes x) {
  return static_cast<int>(hn::GetLane(hn::MaxOfLanes(RealTag{}, x.raw)));
}

RISKSET_INLINE Lanes reciprocal(Lanes x) {
#if HWY_TARGET <= HWY_AVX3
  // The CPU's estimate has 14 good bits, and each of two Newton steps doubles them. That takes a
  // sixth of the time of a division.
  const Lanes rough = hn::Vec<RealTag>{_mm512_rcp14_pd(x.raw.raw)};
  const Lanes error = 1.0 - x * rough;
  const Lanes closer = rough + rough * error;
  return closer + closer * (error * error);
#else
  return 1.0 / x;
#endif
}

// Applies a function that has no SIMD form to each lane in turn.
template <class Function>
RISKSET_INLINE Lanes in_each_lane(Lanes x, Function function) {
  for (int lane = 0; lane < kLanes; ++lane) x.set_lane(lane, function(x.lane(lane)));
  return x;
}

using LaneIntegers = std::array<std::uint64_t, kLanes>;

// One 64-bit integer in each lane: the Word of replicate/draws/philox.hpp.
struct LaneWords {
  hn::Vec<WordTag> raw;

  LaneWords() = default;
  RISKSET_INLINE explicit LaneWords(hn::Vec<WordTag> vector) : raw(vector) {}
  RISKSET_INLINE explicit LaneWords(std::uint64_t value) : raw(hn::Set(WordTag{}, value)) {}
};

RISKSET_INLINE LaneWords operator^(LaneWords a, LaneWords b) {
  return LaneWords(hn::Xor(a.raw, b.raw));
}
RISKSET_INLINE LaneWords low_half(LaneWords word) {
  return LaneWords(hn::And(word.raw, LaneWords(0xFFFFFFFFU).raw));
}
RISKSET_INLINE LaneWords high_half(LaneWords word) {
  return LaneWords(hn::ShiftRight<kWordBits>(word.raw));
}
RISKSET_INLINE LaneWords wide_product(LaneWords a, LaneWords b) {
#if HWY_TARGET == HWY_SCALAR
  return LaneWords(detail::wide_product(hn::GetLane(a.raw), hn::GetLane(b.raw)));
#else
  const hn::Repartition<std::uint32_t, WordTag> halves;
  return LaneWords(hn::MulEven(hn::BitCast(halves, a.raw), hn::BitCast(halves, b.raw)));
#endif
}

RISKSET_INLINE LaneIntegers unpack(LaneWords words) {
  LaneIntegers integers;
  hn::StoreU(words.raw, WordTag{}, integers.data());
  return integers;
}

RISKSET_INLINE Lanes from_bits(hn::Vec<WordTag> bits) { return hn::BitCast(RealTag{}, bits); }
RISKSET_INLINE hn::Vec<WordTag> bits_of(Lanes x) { return hn::BitCast(WordTag{}, x.raw); }

// For words below 2^52, which fit the mantissa of 2^52.
RISKSET_INLINE Lanes to_real(LaneWords word) {
  return from_bits(hn::Or(word.raw, bits_of(0x1p52))) - 0x1p52;
}

// For whole numbers of either sign, below 2^51.
RISKSET_INLINE auto to_integers(Lanes x) {
  const hn::RebindToSigned<RealTag> signed_tag;
  return hn::BitCast(signed_tag, hn::Sub(bits_of(x + 0x1.8p52), bits_of(0x1.8p52)));
}

RISKSET_INLINE LaneIntegers unpack(Lanes x) {
  return unpack(LaneWords(hn::BitCast(WordTag{}, to_integers(x))));
}

// value(lane) in each lane. It is put together in registers, since a vector that is loaded just
// after its lanes were stored would have to wait for them.
template <class Value, int... kLane>
RISKSET_INLINE Lanes lane_by_lane(Value value, std::integer_sequence<int, kLane...> /*lanes*/) {
#if HWY_TARGET == HWY_EMU128  // which Highway takes under Clang where there are no vectors
  const std::array<double, kLanes> values = {value(kLane)...};
  return hn::LoadU(RealTag{}, values.data());
#else
  return hn::Vec<RealTag>{decltype(hn::Vec<RealTag>::raw){value(kLane)...}};
#endif
}

template <class Value>
RISKSET_INLINE Lanes lane_by_lane(Value value) {
  return lane_by_lane(value, std::make_integer_sequence<int, kLanes>{});
}

// Gathers are slow on AMD's CPUs, and on the many of Intel's whose microcode guards them.
RISKSET_INLINE Lanes look_up(const double* table, Lanes index) {
  const LaneIntegers places = unpack(index);
  return lane_by_lane([&](int lane) { return table[static_cast<std::int64_t>(places[lane])]; });
}

// All lanes are compared with each element of a short table, and each lane with its own few of a
// long one.
template <class Test>
RISKSET_INLINE Lanes count_in_table(const double* table, int count, const GuideTables& guides,
                                    int stratum, Lanes key, Test test) {
  if (count <= 4 * kLanes) {
    Lanes passed = 0.0;
    for (int k = 0; k < count; ++k)
      passed = choose(test(Lanes(table[k]), key), passed + 1.0, passed);
    return passed;
  }
  const GuideTable guide = guides.of_stratum[stratum];
  const int* const starts = &guides.starts[guide.first];
  const LaneIntegers buckets = unpack(guide.bucket_of(key));
  return lane_by_lane([&](int lane) {
    const double own = key.lane(lane);
    int first = starts[buckets[lane]];
    for (int left = starts[buckets[lane] + 1] - first; left > kLanes; left -= left / 2)
      first += test(table[first + left / 2], own) ? left / 2 : 0;
    // A window may be moved back so as not to pass the end of the table. The elements before it
    // have then passed the test too.
    first = first < count - kLanes ? first : count - kLanes;
    const LaneMask passed = test(Lanes(hn::LoadU(RealTag{}, table + first)), Lanes(own));
    return static_cast<double>(first + static_cast<int>(hn::CountTrue(RealTag{}, passed.bits)));
  });
}

RISKSET_INLINE Lanes look_up(const Lanes* array, Lanes index) {
  return look_up(reinterpret_cast<const double*>(array),
                 index * double{kLanes} + Lanes(hn::Iota(RealTag{}, 0)));
}

RISKSET_INLINE Binary<Lanes> split_binary(Lanes x) {
  const auto fraction = hn::And(bits_of(x), LaneWords(kMantissaMask).raw);
  const LaneWords biased(hn::ShiftRight<kMantissaBits>(bits_of(x)));
  return {from_bits(hn::Or(fraction, LaneWords(kBitsOfOne).raw)),
          to_real(biased) - double{kExponentBias}};
}

// The Taylor series of exp. Horner's rule rounds least, but in a long series the processor would
// wait on its one chain of operations, so there it takes only the two leading terms.
template <int kDegree, class Real>
RISKSET_INLINE Real exp_series(Real x) {
  static constexpr std::array<double, 13> kFactorials = {
      1, 1, 2, 6, 24, 120, 720, 5040, 40320, 362880, 3628800, 39916800, 479001600};
  constexpr int kByHorner = kDegree > 6 ? 2 : kDegree;
  Real sum = polynomial<kByHorner, kDegree + 1 - kByHorner>(
      x, [](int k) { return 1 / kFactorials[k]; }, [](Real a, Real b) { return a * b; });
  RISKSET_UNROLL
  for (int k = kByHorner - 1; k >= 0; --k) sum = sum * x + 1 / kFactorials[k];
  return sum;
}

// 2^(k / 16).
template <class Number>
consteval std::array<Number, 16> roots_of_two() {
  std::array<Number, 16> roots{};
  long double root = 1;
  for (Number& element : roots) {
    element = static_cast<Number>(root);
    root *= 1.04427378242741384032196647873992910L;
  }
  return roots;
}

// For |x| < 700 only, which saves the range checks of a general exp: a power of 2 times a series.
// AVX-512 can look up sixteenths of a power, which halves the series.
RISKSET_INLINE Lanes exponential(Lanes x) {
#if HWY_TARGET <= HWY_AVX3
  constexpr double kRounder = 0x1.8p48;  // adding it leaves the nearest power in the low bits
  constexpr int kDegree = 6;
#else
  constexpr double kRounder = 0x1.8p52;
  constexpr int kDegree = 12;
#endif
  constexpr double kLogTwoHigh = 0x1.62e42feep-1;
  constexpr double kLogTwoLow = 0x1.a39ef35793c76p-33;
  const Lanes shifted = x * std::numbers::log2e + kRounder;
  const Lanes twos = shifted - kRounder;
  const Lanes series = exp_series<kDegree>((x - twos * kLogTwoHigh) - twos * kLogTwoLow);
#if HWY_TARGET <= HWY_AVX3
  static constexpr auto kRoots = roots_of_two<double>();
  const Lanes root = hn::Vec<RealTag>{_mm512_permutex2var_pd(
      _mm512_loadu_pd(kRoots.data()), bits_of(shifted).raw, _mm512_loadu_pd(&kRoots[kLanes]))};
  return hn::Vec<RealTag>{_mm512_scalef_pd((root * series).raw.raw, twos.raw.raw)};
#else
  return from_bits(hn::Add(bits_of(series), hn::ShiftLeft<kMantissaBits>(bits_of(shifted))));
#endif
}

}  // namespace riskset::detail::RISKSET_ISA
