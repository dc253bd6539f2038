// What lets one formula compile for a host double, a device double and a vector of SIMD lanes.
// The formulas are templates on `Real`; these are its operations when it is a plain double.
#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>

// RISKSET_INLINE is always inlined, so that the linker can never hand a copy compiled for AVX-512
// to a caller on an older CPU. RISKSET_TEAM marks what every thread of a team calls together.
// RISKSET_PHASE does too, and is compiled once: inlining all of the solver takes nvcc minutes.
#ifdef __CUDACC__
#define RISKSET_INLINE __host__ __device__ __forceinline__
#define RISKSET_TEAM __device__
#define RISKSET_PHASE __device__ __noinline__
#define RISKSET_NO_UNROLL _Pragma("unroll 1")
#define RISKSET_UNROLL _Pragma("unroll")
#else
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define RISKSET_INLINE inline  // instrumenting every inlined copy takes many minutes
#else
#define RISKSET_INLINE inline __attribute__((always_inline))
#endif
#define RISKSET_TEAM inline
#define RISKSET_PHASE __attribute__((noinline))
#define RISKSET_NO_UNROLL
#define RISKSET_UNROLL _Pragma("GCC unroll 64")
#endif

// A pass over rows or groups. It is compiled once, with all its lambdas inlined: if the compiler
// gives up on one, the sums that it captures go to memory.
#if defined(__CUDACC__) || defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define RISKSET_PASS RISKSET_PHASE
#else
#define RISKSET_PASS RISKSET_PHASE __attribute__((flatten))
#endif

namespace riskset::detail {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

// A read-only array in host or device memory.
template <class T>
struct View {
  const T* data = nullptr;
  std::size_t size = 0;

  RISKSET_INLINE const T& operator[](std::size_t index) const { return data[index]; }
  [[nodiscard]] RISKSET_INLINE bool empty() const { return size == 0; }
};

// Calls visit(view) for each of the views. Every part of a plan lists its arrays this way.
template <class Visit, class... Views>
void visit_each(Visit& visit, Views&... views) {
  (visit(views), ...);
}

// The index of element [outer][inner] in a matrix that is stored line after line. It is computed in
// 64 bits, since it can lie past the range of an int.
RISKSET_INLINE std::size_t flat_index(int outer, int line_length, int inner) {
  return static_cast<std::size_t>(outer) * line_length + inner;
}

RISKSET_INLINE double choose(bool mask, double yes, double no) { return mask ? yes : no; }
RISKSET_INLINE bool any(bool mask) { return mask; }
RISKSET_INLINE double larger(double a, double b) { return a < b ? b : a; }
RISKSET_INLINE double smaller(double a, double b) { return b < a ? b : a; }
RISKSET_INLINE double magnitude(double x) { return ::fabs(x); }
RISKSET_INLINE double nearest_whole(double x) { return ::rint(x); }
RISKSET_INLINE double reciprocal(double x) { return 1.0 / x; }
RISKSET_INLINE double square_root(double x) { return ::sqrt(x); }
RISKSET_INLINE double exponential(double x) { return ::exp(x); }
RISKSET_INLINE double logarithm(double x) { return ::log(x); }
RISKSET_INLINE int largest_count(double x) { return static_cast<int>(x); }

// For a GPU's first steps, which need not be right to the last bits. They are templates so that no
// double is ever narrowed to suit them.
template <std::same_as<float> Single>
RISKSET_INLINE Single choose(bool mask, Single yes, Single no) {
  return mask ? yes : no;
}
template <std::same_as<float> Single>
RISKSET_INLINE Single larger(Single a, Single b) {
  return a < b ? b : a;
}
template <std::same_as<float> Single>
RISKSET_INLINE Single smaller(Single a, Single b) {
  return b < a ? b : a;
}
template <std::same_as<float> Single>
RISKSET_INLINE Single reciprocal(Single x) {
#ifdef __CUDA_ARCH__
  return __fdividef(1.0F, x);
#else
  return 1.0F / x;
#endif
}
template <std::same_as<float> Single>
RISKSET_INLINE Single exponential(Single x) {
#ifdef __CUDA_ARCH__
  return __expf(x);
#else
  return ::expf(x);
#endif
}

template <class Function>
RISKSET_INLINE double in_each_lane(double x, Function function) {
  return function(x);
}

// Element `index` of a table, and of an array of Real: the two differ only in lanes.
RISKSET_INLINE double look_up(const double* table, double index) {
  return table[static_cast<std::ptrdiff_t>(index)];
}

// A product that is rounded before it is added to. Host code that calls it is compiled with
// -ffp-contract=off.
RISKSET_INLINE double rounded_product(double a, double b) {
#ifdef __CUDA_ARCH__
  return __dmul_rn(a, b);
#else
  return a * b;
#endif
}

// A positive normal x is mantissa * 2^exponent with the mantissa in [1, 2).
template <class Real>
struct Binary {
  Real mantissa;
  Real exponent;
};

inline constexpr int kMantissaBits = 52;
inline constexpr int kExponentBias = 1023;
inline constexpr std::uint64_t kMantissaMask = (std::uint64_t{1} << kMantissaBits) - 1;
inline constexpr std::uint64_t kBitsOfOne = std::uint64_t{kExponentBias} << kMantissaBits;

RISKSET_INLINE Binary<double> split_binary(double x) {
  std::uint64_t bits = 0;
  ::memcpy(&bits, &x, sizeof bits);
  const int exponent = static_cast<int>(bits >> kMantissaBits) - kExponentBias;
  bits = (bits & kMantissaMask) | kBitsOfOne;
  ::memcpy(&x, &bits, sizeof bits);
  return {x, static_cast<double>(exponent)};
}

// How many of `count` elements pass `test`, given that those that do come first.
template <class Real, class Test>
RISKSET_INLINE Real count_leading(int count, Test test) {
  Real passed = 0.0;
  if (count == 0) return passed;
  for (int left = count; left > 1; left -= left / 2) {
    const Real probe = passed + static_cast<double>(left >> 1);
    passed = choose(test(probe), probe, passed);
  }
  return choose(test(passed), passed + 1.0, passed);
}

template <class Real>
using MaskOf = decltype(Real{} < Real{});

template <class Real>
RISKSET_INLINE MaskOf<Real> never() {
  return Real(1.0) < Real(0.0);
}

// c[first] + c[first + 1] x + ..., of kCount terms, by Estrin's scheme, whose chains are short.
// `product` is how to multiply.
template <int kFirst, int kCount, class Real, class Coefficient, class Product>
RISKSET_INLINE Real polynomial(Real x, Coefficient coefficient, Product product) {
  if constexpr (kCount == 1) {
    return coefficient(kFirst);
  } else {
    constexpr int kLow = kCount > 8 ? 8 : (kCount > 4 ? 4 : (kCount > 2 ? 2 : 1));
    Real power = x;
    RISKSET_UNROLL
    for (int degree = 1; degree < kLow; degree *= 2) power = product(power, power);
    return polynomial<kFirst, kLow>(x, coefficient, product) +
           product(power, polynomial<kFirst + kLow, kCount - kLow>(x, coefficient, product));
  }
}

}  // namespace riskset::detail
