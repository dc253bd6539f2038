// Vectors and triangles of sums, in registers where the number of terms is known at compile time.
#pragma once

#include <array>

#include "cpu/simd/lanes.hpp"
#include "replicate/draws/variates.hpp"
#include "replicate/solver/serial_team.hpp"

namespace riskset::detail::RISKSET_ISA {

template <class Real>
using LaneTeam = SerialTeam<Real, kRegisters >= 32 ? 4 : 3>;

inline constexpr int kAnyTerms = 0;
// With more terms than this, the sums no longer fit the registers and are tiled instead.
inline constexpr int kMostUnrolledTerms = kRegisters >= 32 ? 8 : (kLanes > 1 ? 5 : 2);
inline constexpr int kBufferedVectors = 32;

// Used when the number of terms is not known at compile time.
template <class Real>
struct SquareBuffers {
  Real* weights;
  Real* vectors;
};

template <class Real>
RISKSET_INLINE SquareBuffers<Real> take_square_buffers(int vectors, int terms, Arena& arena) {
  return {arena.take<Real>(vectors), arena.take<Real>(flat_index(vectors, terms, 0))};
}

template <class Real>
RISKSET_PHASE void add_buffered_squares(SquareBuffers<Real> buffers, int count, int terms,
                                        Real* triangle) {
  LaneTeam<Real>::add_squares(
      count, terms, [=](int k) { return buffers.weights[k]; },
      [=](int k, int i) { return buffers.vectors[flat_index(k, terms, i)]; }, triangle);
}

template <int kWidth, class Body>
RISKSET_INLINE void with_width(int width, int first, Body body) {
  if (width == kWidth) {
    body.template operator()<kWidth>(first);
  } else if constexpr (kWidth > 1) {
    with_width<kWidth - 1>(width, first, body);
  }
}

// body<kWidth>(first) for runs of terms that fit the registers, as few and as even as can be.
template <class Body>
RISKSET_INLINE void for_each_tile(int terms, Body body) {
  int tiles = (terms + kMostUnrolledTerms - 1) / kMostUnrolledTerms;
  for (int first = 0; tiles > 0; --tiles) {
    const int width = tiles == 1 ? terms - first : (terms - first) / tiles;
    with_width<kMostUnrolledTerms>(width, first, body);
    first += width;
  }
}

// Unrolled when kTerms is known, so that arrays indexed by term live in registers.
template <int kTerms, class Body>
RISKSET_INLINE void for_each_term(int terms, Body body) {
  if constexpr (kTerms == kAnyTerms) {
    for (int term = 0; term < terms; ++term) body(term);
  } else {
    RISKSET_UNROLL
    for (int term = 0; term < kTerms; ++term) body(term);
  }
}

// It is this product that is fused, and not one within `added`.
template <class Real>
RISKSET_INLINE Real multiply_add(Real a, Real b, Real added) {
  return hn::MulAdd(a.raw, b.raw, added.raw);
}

// Filled by an unrolled loop, without which the compiler may leave the array in memory.
template <int kCount, class Real>
RISKSET_INLINE std::array<Real, kCount> zeros() {
  std::array<Real, kCount> sums;
  for_each_term<kCount>(kCount, [&](int k) { sums[k] = 0.0; });
  return sums;
}

template <int kTerms, class Real = Lanes>
class TermVector {
 public:
  RISKSET_INLINE explicit TermVector(Real* /*storage*/) {}
  RISKSET_INLINE Real& operator[](int term) { return elements_[term]; }

 private:
  std::array<Real, kTerms> elements_;
};

template <class Real>
class TermVector<kAnyTerms, Real> {
 public:
  RISKSET_INLINE explicit TermVector(Real* storage) : elements_(storage) {}
  RISKSET_INLINE Real& operator[](int term) { return elements_[term]; }

 private:
  Real* elements_;
};

// Adds weighted squares of vectors to a packed triangle, which is complete after flush().
template <int kTerms, class Real = Lanes>
class SquareSum {
 public:
  RISKSET_INLINE SquareSum(int /*terms*/, const SquareBuffers<Real>& /*buffers*/, Real* triangle)
      : triangle_(triangle) {
    for_each_term<kCells>(kCells, [&](int k) { sums_[k] = 0.0; });
  }

  template <class Value>
  RISKSET_INLINE void add(Real weight, Value value) {
    std::array<Real, kTerms> vector;
    for_each_term<kTerms>(kTerms, [&](int i) { vector[i] = value(i); });
    RISKSET_UNROLL
    for (int i = 0; i < kTerms; ++i) {
      const Real weighted = weight * vector[i];
      RISKSET_UNROLL
      for (int j = 0; j <= i; ++j) sums_[packed(i, j)] += weighted * vector[j];
    }
  }

  RISKSET_INLINE void flush() {
    for_each_term<kCells>(kCells, [&](int k) { triangle_[k] += sums_[k]; });
  }

 private:
  static constexpr int kCells = kTerms * (kTerms + 1) / 2;
  std::array<Real, kCells> sums_;
  Real* triangle_;
};

template <class Real>
class SquareSum<kAnyTerms, Real> {
 public:
  SquareSum(int terms, const SquareBuffers<Real>& buffers, Real* triangle)
      : terms_(terms), weights_(buffers.weights), vectors_(buffers.vectors), triangle_(triangle) {}

  template <class Value>
  RISKSET_INLINE void add(Real weight, Value value) {
    weights_[buffered_] = weight;
    Real* const vector = vectors_ + flat_index(buffered_, terms_, 0);
    for (int i = 0, terms = terms_; i < terms; ++i) vector[i] = value(i);
    if (++buffered_ == kBufferedVectors) flush();
  }

  RISKSET_INLINE void flush() {
    add_buffered_squares<Real>({weights_, vectors_}, buffered_, terms_, triangle_);
    buffered_ = 0;
  }

 private:
  int terms_;
  int buffered_ = 0;
  Real* weights_;
  Real* vectors_;
  Real* triangle_;
};

// A sum of logs, for the price of one.
class LogProduct {
 public:
  RISKSET_INLINE void times(Lanes factor) {
    const Binary<Lanes> product = split_binary(mantissa_ * factor);
    mantissa_ = product.mantissa;
    exponent_ += product.exponent;
  }
  [[nodiscard]] RISKSET_INLINE Lanes log() const {
    return logarithm(mantissa_) + exponent_ * kLogTwo;
  }

 private:
  Lanes mantissa_ = 1.0;
  Lanes exponent_ = 0.0;
};

}  // namespace riskset::detail::RISKSET_ISA
