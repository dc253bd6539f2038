#include "data/radix_sort.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "support/simulate.hpp"

namespace {

TEST(RadixSort, SortsAsTheStandardLibraryDoes) {
  support::Dice dice(1);
  for (const double spread : {1e-12, 1.0, 1e300}) {
    for (const int count : {0, 10, 64, 3000}) {
      std::vector<double> numbers = {INFINITY, 0.0, -INFINITY, -0.0, 5e-324, -1, -1};
      for (int k = 0; k < count; ++k)
        numbers.push_back((k % 2 == 0 ? 1 : -1) * (1 + spread * dice.exponential()));
      std::vector<double> expected = numbers;
      std::sort(expected.begin(), expected.end());
      riskset::detail::sort_numbers(numbers);
      EXPECT_EQ(numbers, expected);
    }
  }
}

}  // namespace
