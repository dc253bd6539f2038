// What the parity tests share.
#pragma once

#include <gtest/gtest.h>

#include "reference/histories.hpp"

namespace parity {

using reference::Vector;
using riskset::detail::DrawnHistories;
using riskset::detail::DrawnRow;
using riskset::detail::Model;

inline void expect_history(const DrawnHistories& drawn, int replicate,
                           const DrawnHistories& expected) {
  const std::size_t rows = expected.size();
  for (std::size_t row = 0; row < rows; ++row) {
    const DrawnRow& found = drawn[replicate * rows + row];
    ASSERT_EQ(std::tie(found.subject, found.time, found.fails),
              std::tie(expected[row].subject, expected[row].time, expected[row].fails))
        << "position " << row;
    // Exact for counts; exponential weights differ from the maths library's in the last bits.
    ASSERT_NEAR(found.multiplier, expected[row].multiplier, 1e-12);
  }
}

inline Vector weights_of(const Model& model, int target) {
  Vector weights(model.terms);
  for (int term = 0; term < model.terms; ++term) {
    weights[term] = combine(model, target, [&](int j) { return j == term ? 1.0 : 0.0; });
  }
  return weights;
}

}  // namespace parity
