// A vector of floats, which holds the replicates of two Lanes. It serves for the first steps only.
#pragma once

#include "cpu/simd/lanes.hpp"
#include "replicate/models/cox/running_means.hpp"

namespace riskset::detail {
namespace RISKSET_ISA {

using SingleTag = hn::ScalableTag<float>;
using HalfSingleTag = hn::Rebind<float, RealTag>;
inline constexpr bool kHasSingles = hn::MaxLanes(SingleTag{}) == 2 * hn::MaxLanes(RealTag{});

struct SingleMask {
  hn::Mask<SingleTag> bits;

  friend RISKSET_INLINE SingleMask operator&&(SingleMask a, SingleMask b) {
    return {hn::And(a.bits, b.bits)};
  }
  friend RISKSET_INLINE SingleMask operator||(SingleMask a, SingleMask b) {
    return {hn::Or(a.bits, b.bits)};
  }
  friend RISKSET_INLINE SingleMask operator!(SingleMask a) { return {hn::Not(a.bits)}; }
  friend RISKSET_INLINE bool any(SingleMask a) { return !hn::AllFalse(SingleTag{}, a.bits); }
};

struct Singles {
  hn::Vec<SingleTag> raw;

  Singles() = default;
  RISKSET_INLINE Singles(hn::Vec<SingleTag> vector) : raw(vector) {}
  template <class Number>
  requires std::is_arithmetic_v<Number> RISKSET_BROADCAST Singles(Number value)
      : raw(hn::Set(SingleTag{}, static_cast<float>(value))) {}

  RISKSET_INLINE void operator+=(Singles other) { raw = hn::Add(raw, other.raw); }
  RISKSET_INLINE void operator-=(Singles other) { raw = hn::Sub(raw, other.raw); }
  RISKSET_INLINE void operator*=(Singles other) { raw = hn::Mul(raw, other.raw); }

  [[nodiscard]] RISKSET_INLINE Lanes half(std::size_t which) const {
    return hn::PromoteTo(
        RealTag{},
        hn::LoadU(HalfSingleTag{}, reinterpret_cast<const float*>(&raw) + which * kLanes));
  }
  RISKSET_INLINE void set_half(std::size_t which, Lanes value) {
    hn::StoreU(hn::DemoteTo(HalfSingleTag{}, value.raw), HalfSingleTag{},
               reinterpret_cast<float*>(&raw) + which * kLanes);
  }
};

RISKSET_INLINE Singles operator+(Singles a, Singles b) { return hn::Add(a.raw, b.raw); }
RISKSET_INLINE Singles operator-(Singles a, Singles b) { return hn::Sub(a.raw, b.raw); }
RISKSET_INLINE Singles operator*(Singles a, Singles b) { return hn::Mul(a.raw, b.raw); }
RISKSET_INLINE Singles operator-(Singles a) { return hn::Neg(a.raw); }
RISKSET_INLINE SingleMask operator<(Singles a, Singles b) { return {hn::Lt(a.raw, b.raw)}; }
RISKSET_INLINE SingleMask operator<=(Singles a, Singles b) { return {hn::Le(a.raw, b.raw)}; }
RISKSET_INLINE SingleMask operator>=(Singles a, Singles b) { return b <= a; }
RISKSET_INLINE SingleMask operator>(Singles a, Singles b) { return b < a; }

RISKSET_INLINE Singles choose(SingleMask mask, Singles yes, Singles no) {
  return hn::IfThenElse(mask.bits, yes.raw, no.raw);
}
RISKSET_INLINE Singles larger(Singles a, Singles b) {
  return kMaximumKeepsOne ? Singles(hn::Max(b.raw, a.raw)) : choose(a < b, b, a);
}
RISKSET_INLINE Singles smaller(Singles a, Singles b) {
  return kMaximumKeepsOne ? Singles(hn::Min(b.raw, a.raw)) : choose(b < a, b, a);
}
RISKSET_INLINE Singles magnitude(Singles x) { return hn::Abs(x.raw); }
RISKSET_INLINE Singles logarithm(Singles x) { return hn::Log(SingleTag{}, x.raw); }
RISKSET_INLINE int largest_count(Singles x) {
  return static_cast<int>(hn::GetLane(hn::MaxOfLanes(SingleTag{}, x.raw)));
}
RISKSET_INLINE Singles rough_reciprocal(Singles x) { return hn::ApproximateReciprocal(x.raw); }

RISKSET_INLINE Singles reciprocal(Singles x) {
#if HWY_TARGET <= HWY_AVX3
  const Singles rough = rough_reciprocal(x);
  return rough + rough * (1 - x * rough);
#else
  return hn::Div(Singles(1).raw, x.raw);
#endif
}

// The same method as the exp of Lanes. Beyond |x| = 80 it is wrong, which only wastes the steps
// that use it.
RISKSET_INLINE Singles exponential(Singles x) {
#if HWY_TARGET <= HWY_AVX3
  constexpr double kRounder = 0x1.8p19;
  constexpr int kDegree = 3;
#else
  constexpr double kRounder = 0x1.8p23;
  constexpr int kDegree = 7;
#endif
  const Singles shifted = x * std::numbers::log2e + kRounder;
  const Singles twos = shifted - kRounder;
  const Singles series = exp_series<kDegree>(x - twos * std::numbers::ln2);
#if HWY_TARGET <= HWY_AVX3
  static constexpr auto kRoots = roots_of_two<float>();
  const Singles root = hn::Vec<SingleTag>{
      _mm512_permutexvar_ps(_mm512_castps_si512(shifted.raw.raw), _mm512_loadu_ps(kRoots.data()))};
  return hn::Vec<SingleTag>{_mm512_scalef_ps((root * series).raw.raw, twos.raw.raw)};
#else
  const hn::RebindToUnsigned<SingleTag> words;
  constexpr int kFractionBits = 23;
  return hn::BitCast(SingleTag{},
                     hn::Add(hn::BitCast(words, series.raw),
                             hn::ShiftLeft<kFractionBits>(hn::BitCast(words, shifted.raw))));
#endif
}

}  // namespace RISKSET_ISA

template <>
struct Precision<RISKSET_ISA::Singles> : Precision<float> {};

}  // namespace riskset::detail
