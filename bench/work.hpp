// The floating-point operations of one evaluation by replicate/models/cox/running_means.hpp,
// counted from the source for a quarter of the rows censored. A multiply-add is two.
#pragma once

#include <array>

namespace bench {

struct Size {
  int rows;
  int terms;
};

inline constexpr std::array<Size, 5> kSizes = {
    {{60, 1}, {228, 3}, {1000, 5}, {10000, 10}, {1000, 30}}};

// For each row: the exponential 20, joining the risk set 11, Efron's terms 25 and the hazard 6; and
// for each term the predictor and the score.
constexpr double score_operations(Size size) { return size.rows * (62.0 + 4.0 * size.terms); }

// And for each term the running mean, the weight and a row of the triangle.
constexpr double full_operations(Size size) {
  return score_operations(size) + size.rows * size.terms * (5.0 + size.terms);
}

}  // namespace bench
