// Vectors and triangles of sums, in registers where the number of terms is known at compile time.
#pragma once

#include <array>

#include "cpu/lanes.hpp"
#include "replicate/serial_team.hpp"

namespace riskset::detail::RISKSET_ISA {

using LaneTeam = SerialTeam<Lanes, kRegisters >= 32 ? 4 : 3>;

inline constexpr int kAnyTerms = 0;
inline constexpr int kBufferedVectors = 32;

struct FusedArrays {
  Lanes* risk;  // for each row
  // For each group; with packed rows, for each row.
  Lanes* hazard;
  Lanes* death_hazard;
  Lanes* spread;
  int* most_terms;
  // Used when the number of terms is not known at compile time.
  Lanes* survivors;
  Lanes* deaths;
  Lanes* buffered_weights;
  Lanes* buffered_vectors;
};

RISKSET_INLINE FusedArrays take_fused_arrays(const Model& model, bool packed_rows, Arena& arena) {
  const int groups = packed_rows ? model.layout.rows : model.layout.groups;
  return {arena.take<Lanes>(model.layout.rows),
          arena.take<Lanes>(groups),
          arena.take<Lanes>(groups),
          arena.take<Lanes>(groups),
          arena.take<int>(groups),
          arena.take<Lanes>(model.terms),
          arena.take<Lanes>(model.terms),
          arena.take<Lanes>(kBufferedVectors),
          arena.take<Lanes>(cell(kBufferedVectors, model.terms, 0))};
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

template <int kTerms>
class TermVector {
 public:
  RISKSET_INLINE explicit TermVector(Lanes* /*storage*/) {}
  RISKSET_INLINE Lanes& operator[](int term) { return elements_[term]; }

 private:
  std::array<Lanes, kTerms> elements_;
};

template <>
class TermVector<kAnyTerms> {
 public:
  RISKSET_INLINE explicit TermVector(Lanes* storage) : elements_(storage) {}
  RISKSET_INLINE Lanes& operator[](int term) { return elements_[term]; }

 private:
  Lanes* elements_;
};

// Adds weighted squares of vectors to a packed triangle, which is complete after flush().
template <int kTerms>
class SquareSum {
 public:
  RISKSET_INLINE SquareSum(int /*terms*/, const FusedArrays& /*arrays*/, Lanes* triangle)
      : triangle_(triangle) {
    for_each_term<kCells>(kCells, [&](int k) { sums_[k] = 0.0; });
  }

  template <class Value>
  RISKSET_INLINE void add(Lanes weight, Value value) {
    std::array<Lanes, kTerms> vector;
    for_each_term<kTerms>(kTerms, [&](int i) { vector[i] = value(i); });
    RISKSET_UNROLL
    for (int i = 0; i < kTerms; ++i) {
      const Lanes weighted = weight * vector[i];
      RISKSET_UNROLL
      for (int j = 0; j <= i; ++j) sums_[packed(i, j)] += weighted * vector[j];
    }
  }

  RISKSET_INLINE void flush() {
    for_each_term<kCells>(kCells, [&](int k) { triangle_[k] += sums_[k]; });
  }

 private:
  static constexpr int kCells = kTerms * (kTerms + 1) / 2;
  std::array<Lanes, kCells> sums_;
  Lanes* triangle_;
};

template <>
class SquareSum<kAnyTerms> {
 public:
  SquareSum(int terms, const FusedArrays& arrays, Lanes* triangle)
      : terms_(terms),
        weights_(arrays.buffered_weights),
        vectors_(arrays.buffered_vectors),
        triangle_(triangle) {}

  template <class Value>
  RISKSET_INLINE void add(Lanes weight, Value value) {
    weights_[buffered_] = weight;
    for (int i = 0; i < terms_; ++i) vectors_[cell(buffered_, terms_, i)] = value(i);
    if (++buffered_ == kBufferedVectors) flush();
  }

  RISKSET_INLINE void flush() {
    LaneTeam::add_squares(
        buffered_, terms_, [weights = weights_](int k) { return weights[k]; },
        [vectors = vectors_, terms = terms_](int k, int i) { return vectors[cell(k, terms, i)]; },
        triangle_);
    buffered_ = 0;
  }

 private:
  int terms_;
  int buffered_ = 0;
  Lanes* weights_;
  Lanes* vectors_;
  Lanes* triangle_;
};

}  // namespace riskset::detail::RISKSET_ISA
