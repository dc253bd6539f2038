// The loops of one host thread, on doubles or on SIMD lanes.
#pragma once

#include <array>

#include "replicate/models/cox/ties.hpp"
#include "replicate/models/workspace.hpp"

namespace riskset::detail {

// Every sum is taken strictly in order, so that rows of no weight change no bit of it.
// kTile is the side of the square of sums that fits the registers.
template <class RealType, int kTile>
struct SerialTeam {
  using Real = RealType;

  static void sync() {}

  template <class Body>
  static RISKSET_INLINE void for_each(int count, Body body) {
    for (int index = 0; index < count; ++index) body(index);
  }

  // body(row, column) over a lower triangle.
  template <class Body>
  static RISKSET_INLINE void for_each_pair(int count, Body body) {
    for (int row = 0; row < count; ++row) {
      for (int column = 0; column <= row; ++column) body(row, column);
    }
  }

  // body(group, crew), where the crew's workers share the group's rows.
  template <class Body>
  static RISKSET_INLINE void for_each_group(int count, Body body) {
    for (int group = 0; group < count; ++group) body(group, Alone{});
  }

  // store(k, load(0).then(load(1))...then(load(k))) for each k.
  template <class Item, class Load, class Store>
  static RISKSET_INLINE void scan(int count, Item nothing, Load load, Store store) {
    Item running = nothing;
    for (int index = 0; index < count; ++index) {
      running = running.then(load(index));
      store(index, running);
    }
  }

  // sums[j] += the sum over k of value(k, j).
  template <class Value>
  static void add_sums(int count, int columns, Value value, Real* sums) {
    for (int begin = 0; begin < count; begin += kCachedItems) {
      const int end = count - begin < kCachedItems ? count : begin + kCachedItems;
      for (int column = 0; column < columns; ++column) {
        Real sum = sums[column];
        for (int index = begin; index < end; ++index) sum += value(index, column);
        sums[column] = sum;
      }
    }
  }

  // triangle(i, j) += the sum over k of weight(k) value(k, i) value(k, j).
  template <class Weight, class Value>
  static void add_squares(int count, int columns, Weight weight, Value value, Real* triangle) {
    for (int begin = 0; begin < count; begin += kCachedItems) {
      const int end = count - begin < kCachedItems ? count : begin + kCachedItems;
      int row = 0;
      for (; row + kTile <= columns; row += kTile) {
        add_band<kTile>(begin, end, row, weight, value, triangle);
      }
      for (; row + 2 <= columns; row += 2) add_band<2>(begin, end, row, weight, value, triangle);
      if (row < columns) add_band<1>(begin, end, row, weight, value, triangle);
    }
  }

 private:
  static constexpr int kCachedItems = 32;

  // Rows [row, row + kHeight) of the triangle.
  template <int kHeight, class Weight, class Value>
  static RISKSET_INLINE void add_band(int begin, int end, int row, Weight weight, Value value,
                                      Real* triangle) {
    int column = 0;
    for (; column + kTile <= row; column += kTile) {
      add_tile<kHeight, kTile, false>(begin, end, row, column, weight, value, triangle);
    }
    for (; column < row; ++column) {
      add_tile<kHeight, 1, false>(begin, end, row, column, weight, value, triangle);
    }
    add_tile<kHeight, kHeight, true>(begin, end, row, row, weight, value, triangle);
  }

  template <int kHeight, int kWidth, bool kOnDiagonal, class Weight, class Value>
  static RISKSET_INLINE void add_tile(int begin, int end, int row, int column, Weight weight,
                                      Value value, Real* triangle) {
    std::array<std::array<Real, kWidth>, kHeight> sums;
    const auto each_cell = [](auto body) {
      RISKSET_UNROLL
      for (int i = 0; i < kHeight; ++i) {
        RISKSET_UNROLL
        for (int j = 0; j < kWidth; ++j) {
          if (!kOnDiagonal || j <= i) body(i, j);
        }
      }
    };
    each_cell([&](int i, int j) { sums[i][j] = triangle[packed(row + i, column + j)]; });
    for (int index = begin; index < end; ++index) {
      const Real scale = weight(index);
      each_cell([&](int i, int j) {
        sums[i][j] += (scale * value(index, row + i)) * value(index, column + j);
      });
    }
    each_cell([&](int i, int j) { triangle[packed(row + i, column + j)] = sums[i][j]; });
  }
};

}  // namespace riskset::detail
