// The instructions that work on each lane's registers alone. All 32 lanes are computed, and the
// active ones kept. A product and a sum stay apart here, where ptxas may fuse them.
#include <cmath>
#include <functional>
#include <limits>

#include "ptx/opcodes.hpp"
#include "ptx/warp.hpp"

namespace ptx {
namespace {

using U32 = std::uint32_t;
using U64 = std::uint64_t;

// Where an instruction joins bytes, some may be padding, so its result is unset only if all are.
enum class Unset : std::uint8_t { kIfAny, kIfFirstTwo };

template <class Formula, Unset kUnset, class... Sources>
void run_formula(Warp& warp, const Instruction& instruction, Mask mask) {
  const auto& operands = instruction.operands;
  [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) {
    const std::array sources{&warp.at(operands[kIndex + 1])...};
    Lanes result;
    for (int lane = 0; lane < kLanes; ++lane)
      result[lane] = to_bits(Formula{}(from_bits<Sources>((*sources[kIndex])[lane])...));
    warp.write(operands[0], result, mask,
               kUnset == Unset::kIfAny ? (warp.unset(operands[kIndex + 1]) | ...)
                                       : warp.unset(operands[1]) & warp.unset(operands[2]));
  }
  (std::index_sequence_for<Sources...>{});
}

template <class... Sources, class Formula>
void define(Opcodes& opcodes, const std::string& name, Formula /*formula*/,
            Work work = Work::kOther) {
  opcodes[name] = {.run = run_formula<Formula, Unset::kIfAny, Sources...>, .work = work};
}

template <class... Sources, class Formula>
void define_join(Opcodes& opcodes, const std::string& name, Formula /*formula*/) {
  opcodes[name].run = run_formula<Formula, Unset::kIfFirstTwo, Sources...>;
}

// The source may be the address of a variable.
void move(Warp& warp, const Instruction& instruction, Mask mask) {
  Lanes result = warp.at(instruction.operands[1]);
  for (U64& value : result) value += instruction.offset;
  warp.write(instruction.operands[0], result, mask, warp.unset(instruction.operands[1]));
}

template <int kHalfBits>
void unpack(Warp& warp, const Instruction& instruction, Mask mask) {
  Lanes half = warp.at(instruction.operands[2]);
  const Mask unset = warp.unset(instruction.operands[2]);
  warp.write(instruction.operands[0], half, mask, unset);
  for (U64& value : half) value >>= kHalfBits;
  warp.write(instruction.operands[1], half, mask, unset);
}

void select(Warp& warp, const Instruction& instruction, Mask mask) {
  const auto [result, yes, no, test, unused, unused_too] = instruction.operands;
  const Mask chosen = warp.where(test);
  const Mask unset = warp.unset(test) | (warp.unset(yes) & chosen) | (warp.unset(no) & ~chosen);
  warp.write(result, warp.at(yes), mask & chosen, unset);
  warp.write(result, warp.at(no), mask & ~chosen, unset);
}

// One source that is `kDecisive` settles an `and` or an `or`, whether or not the other is set.
template <bool kDecisive>
void combine_predicates(Warp& warp, const Instruction& instruction, Mask mask) {
  Mask decided = 0;
  Mask unset = 0;
  for (const Operand source : {instruction.operands[1], instruction.operands[2]}) {
    decided |= (kDecisive ? warp.where(source) : ~warp.where(source)) & ~warp.unset(source);
    unset |= warp.unset(source);
  }
  Lanes result;
  for (U64 lane = 0; lane < kLanes; ++lane)
    result[lane] = U64{kDecisive ? decided : ~decided} >> lane;
  warp.write(instruction.operands[0], result, mask, unset & ~decided);
}

template <class T>
void define_comparisons(Opcodes& opcodes) {
  const std::string type = suffix_of<T>();
  define<T, T>(opcodes, "setp.eq" + type, std::equal_to<T>{});
  define<T, T>(opcodes, "setp.ne" + type, [](T a, T b) { return a < b || a > b; });
  define<T, T>(opcodes, "setp.lt" + type, std::less<T>{});
  define<T, T>(opcodes, "setp.le" + type, std::less_equal<T>{});
  define<T, T>(opcodes, "setp.gt" + type, std::greater<T>{});
  define<T, T>(opcodes, "setp.ge" + type, std::greater_equal<T>{});
  opcodes["mov" + type].run = move;
  opcodes["selp" + type].run = select;
}

template <class T>
void define_integers(Opcodes& opcodes) {
  constexpr U32 kBits = 8 * sizeof(T);
  using Wide = std::conditional_t<std::is_signed_v<T>, std::int64_t, U64>;
  const std::string type = suffix_of<T>();
  define_comparisons<T>(opcodes);
  // The low bits of these depend on nothing but the low bits of their sources.
  define<U64, U64>(opcodes, "add" + type, std::plus<U64>{});
  define<U64, U64>(opcodes, "sub" + type, std::minus<U64>{});
  define<U64>(opcodes, "neg" + type, std::negate<U64>{});
  define<U64, U64>(opcodes, "mul.lo" + type, std::multiplies<U64>{});
  define<U64, U64, U64>(opcodes, "mad.lo" + type, [](U64 a, U64 b, U64 c) { return a * b + c; });
  define<T, T>(opcodes, "min" + type, [](T a, T b) { return a < b ? a : b; });
  define<T, T>(opcodes, "max" + type, [](T a, T b) { return a < b ? b : a; });
  define<T, U32>(opcodes, "shr" + type,
                 [](T a, U32 by) { return T(by < kBits ? a >> by : (a >> (kBits - 1)) >> 1); });
  // An inactive lane may hold any divisor, and the host must not trap on it.
  define<T, T>(opcodes, "div" + type, [](T a, T b) {
    return b == 0 ? T(-1) : (std::is_signed_v<T> && b == T(-1) ? T(-U64(a)) : T(a / b));
  });
  define<T, T>(opcodes, "rem" + type, [](T a, T b) {
    return b == 0 ? a : (std::is_signed_v<T> && b == T(-1) ? T(0) : T(a % b));
  });
  if constexpr (std::is_signed_v<T>)
    define<T>(opcodes, "abs" + type, [](T a) { return a < 0 ? -U64(a) : U64(a); });
  if constexpr (kBits < 64) {
    define<T, T>(opcodes, "mul.wide" + type, [](T a, T b) { return Wide{a} * b; });
    define<T, T>(opcodes, "mul.hi" + type, [](T a, T b) { return Wide{a} * b >> kBits; });
    define<T, T, U64>(opcodes, "mad.wide" + type, [](T a, T b, U64 c) { return Wide{a} * b + c; });
  } else {
    using Widest = std::conditional_t<std::is_signed_v<T>, __int128_t, __uint128_t>;
    define<T, T>(opcodes, "mul.hi" + type, [](T a, T b) { return T(Widest{a} * b >> kBits); });
  }
}

template <class T>
void define_bits(Opcodes& opcodes) {
  const std::string type = ".b" + std::to_string(8 * sizeof(T));
  for (const std::string name : {"mov", "selp", "setp.eq", "setp.ne", "shr"})
    opcodes[name + type] = Instruction(opcodes[name + suffix_of<T>()]);
  define<U64, U64>(opcodes, "and" + type, std::bit_and<U64>{});
  define<U64, U64>(opcodes, "or" + type, std::bit_or<U64>{});
  define<U64, U64>(opcodes, "xor" + type, std::bit_xor<U64>{});
  define<U64>(opcodes, "not" + type, std::bit_not<U64>{});
  define<U64, U32>(opcodes, "shl" + type, [](U64 a, U32 by) { return by < 64 ? a << by : 0; });
  define<T>(opcodes, "popc" + type, [](T a) { return std::popcount(a); });
  define<T>(opcodes, "clz" + type, [](T a) { return std::countl_zero(a); });
  define_join<U64, U64, U32, U32>(opcodes, "bfi" + type, [](U64 part, U64 whole, U32 at, U32 bits) {
    const U64 field = (bits % 256 < 64 ? (U64{1} << bits % 256) - 1 : ~U64{0});
    return at % 256 < 64 ? (whole & ~(field << at % 256)) | (part & field) << at % 256 : whole;
  });
  define<T, U32, U32>(opcodes, "bfe" + suffix_of<T>(), [](T a, U32 at, U32 bits) {
    const U64 field = (bits % 256 < 64 ? (U64{1} << bits % 256) - 1 : ~U64{0});
    return at % 256 < 64 ? U64{a} >> at % 256 & field : 0;
  });
}

U32 permute_bytes(U32 low, U32 high, U32 choices) {
  U32 result = 0;
  for (int k = 0; k < 4; ++k, choices >>= 4) {
    const U32 byte = (U64{high} << 32 | low) >> 8 * (choices & 7) & 0xFF;
    result |= ((choices & 8) == 0 ? byte : (byte >> 7) * 0xFF) << 8 * k;
  }
  return result;
}

template <class T>
void define_reals(Opcodes& opcodes, Work work) {
  const std::string type = suffix_of<T>();
  define_comparisons<T>(opcodes);
  for (const std::string& rounded : {type, ".rn" + type}) {
    define<T, T>(opcodes, "add" + rounded, std::plus<T>{}, work);
    define<T, T>(opcodes, "sub" + rounded, std::minus<T>{}, work);
    define<T, T>(opcodes, "mul" + rounded, std::multiplies<T>{}, work);
  }
  define<T, T, T>(
      opcodes, "fma.rn" + type, [](T a, T b, T c) { return std::fma(a, b, c); }, work);
  define<T, T>(opcodes, "div.rn" + type, std::divides<T>{}, work);
  define<T>(
      opcodes, "rcp.rn" + type, [](T a) { return 1 / a; }, work);
  define<T>(
      opcodes, "sqrt.rn" + type, [](T a) { return std::sqrt(a); }, work);
  define<T>(
      opcodes, "abs" + type, [](T a) { return std::abs(a); }, work);
  define<T>(opcodes, "neg" + type, std::negate<T>{}, work);
  define<T, T>(
      opcodes, "min" + type, [](T a, T b) { return std::fmin(a, b); }, work);
  define<T, T>(
      opcodes, "max" + type, [](T a, T b) { return std::fmax(a, b); }, work);
  define<T>(
      opcodes, "cvt.rni" + type + type, [](T a) { return std::nearbyint(a); }, work);
  define<T>(
      opcodes, "cvt.sat" + type + type, [](T a) { return a > 0 ? (a < 1 ? a : 1) : 0; }, work);
  // These hold if either source is a NaN.
  define<T, T>(opcodes, "setp.equ" + type, [](T a, T b) { return !(a < b || a > b); });
  define<T, T>(opcodes, "setp.neu" + type, std::not_equal_to<T>{});
  define<T, T>(opcodes, "setp.ltu" + type, [](T a, T b) { return !(a >= b); });
  define<T, T>(opcodes, "setp.leu" + type, [](T a, T b) { return !(a > b); });
  define<T, T>(opcodes, "setp.gtu" + type, [](T a, T b) { return !(a <= b); });
  define<T, T>(opcodes, "setp.geu" + type, [](T a, T b) { return !(a < b); });
  define<T, T>(opcodes, "setp.nan" + type, [](T a, T b) { return std::isunordered(a, b); });
}

template <class Whole, class Real>
Whole saturate(Real x) {
  using Limits = std::numeric_limits<Whole>;
  if (std::isnan(x)) return 0;
  return x <= Real(Limits::min()) ? Limits::min()
                                  : (x >= Real(Limits::max()) ? Limits::max() : Whole(x));
}

// A result narrower than its register is extended by its own sign.
template <class To, class... Wholes>
void define_conversions_to(Opcodes& opcodes) {
  const std::string to = suffix_of<To>();
  (define<Wholes>(opcodes, "cvt" + to + suffix_of<Wholes>(), [](Wholes a) { return To(a); }), ...);
  define<To>(opcodes, "cvt.rn.f64" + to, [](To a) { return static_cast<double>(a); });
  define<To>(opcodes, "cvt.rn.f32" + to, [](To a) { return static_cast<float>(a); });
  define<double>(opcodes, "cvt.rzi" + to + ".f64", [](double a) { return saturate<To>(a); });
  define<float>(opcodes, "cvt.rzi" + to + ".f32", [](float a) { return saturate<To>(a); });
}

template <class... Wholes>
void define_conversions(Opcodes& opcodes) {
  (define_conversions_to<Wholes, Wholes...>(opcodes), ...);
  define<float>(opcodes, "cvt.f64.f32", [](float a) { return static_cast<double>(a); });
  define<double>(opcodes, "cvt.rn.f32.f64", [](double a) { return static_cast<float>(a); });
}

float flush_to_zero(float x) {
  return std::abs(x) < std::numeric_limits<float>::min() ? std::copysign(0.0F, x) : x;
}

// The hardware's last bit or two may differ from these.
void define_approximations(Opcodes& opcodes) {
  define<float>(
      opcodes, "ex2.approx.f32", [](float a) { return std::exp2(a); }, Work::kSingle);
  define<float>(
      opcodes, "ex2.approx.ftz.f32", [](float a) { return flush_to_zero(std::exp2(a)); },
      Work::kSingle);
  define<float>(
      opcodes, "rcp.approx.ftz.f32", [](float a) { return flush_to_zero(1 / flush_to_zero(a)); },
      Work::kSingle);
  define<float, float>(opcodes, "div.approx.f32", std::divides<float>{}, Work::kSingle);
  // It reads and writes only the high word.
  define<U64>(
      opcodes, "rcp.approx.ftz.f64",
      [](U64 a) { return to_bits(1 / from_bits<double>(a >> 32 << 32)) >> 32 << 32; },
      Work::kDouble);
  define<float, float, float>(
      opcodes, "fma.rm.f32",
      [](float a, float b, float c) {
        const double exact = double{a} * b + c;
        const auto nearest = static_cast<float>(exact);
        return nearest > exact ? std::nextafter(nearest, -HUGE_VALF) : nearest;
      },
      Work::kSingle);
}

}  // namespace

void add_arithmetic(Opcodes& opcodes) {
  [&]<class... Unsigned>(Unsigned...) {
    (define_integers<Unsigned>(opcodes), ...);
    (define_integers<std::make_signed_t<Unsigned>>(opcodes), ...);
    (define_bits<Unsigned>(opcodes), ...);
    define_conversions<std::uint8_t, std::int8_t, Unsigned..., std::make_signed_t<Unsigned>...>(
        opcodes);
  }(std::uint16_t{}, U32{}, U64{});
  define_reals<float>(opcodes, Work::kSingle);
  define_reals<double>(opcodes, Work::kDouble);
  define_approximations(opcodes);

  opcodes["mov.b64{}"].run = unpack<32>;
  opcodes["mov.b32{}"].run = unpack<16>;
  define_join<U32, U64>(opcodes, "mov.b64,{}", [](U32 low, U64 high) { return high << 32 | low; });
  define_join<std::uint16_t, U64>(opcodes, "mov.b32,{}",
                                  [](std::uint16_t low, U64 high) { return high << 16 | low; });
  define_join<U32, U32, U32>(opcodes, "prmt.b32",
                             [](U32 a, U32 b, U32 c) { return permute_bytes(a, b, c); });

  opcodes["mov.pred"].run = move;
  opcodes["and.pred"].run = combine_predicates<false>;
  opcodes["or.pred"].run = combine_predicates<true>;
  define<U64, U64>(opcodes, "xor.pred", std::bit_xor<U64>{});
  define<U64>(opcodes, "not.pred", std::bit_not<U64>{});

  for (const std::string space : {"global", "local", "param", "const"})
    opcodes["cvta." + space + ".u64"].run = opcodes["cvta.to." + space + ".u64"].run = move;
  define<U32>(opcodes, "cvta.shared.u64", [](U32 a) { return window_of(Space::kShared) + a; });
  // Any other address lands far out of bounds.
  define<U64>(opcodes, "cvta.to.shared.u64", [](U64 a) {
    return a >> kSpaceShift == static_cast<U64>(Space::kShared) ? U32(a) : U32{1} << 31;
  });
}

}  // namespace ptx
