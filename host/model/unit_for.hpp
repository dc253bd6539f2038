// The unit in which powers of some numbers neither overflow nor vanish.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace riskset::detail {

// The largest of their sizes; or 1, if that is 0 or infinite.
inline double unit_for(std::span<const double> numbers) {
  double largest = 0;
  for (const double number : numbers) largest = std::max(largest, std::abs(number));
  return largest > 0 && std::isfinite(largest) ? largest : 1;
}

}  // namespace riskset::detail
