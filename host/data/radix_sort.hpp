// Sorts doubles in linear time.
#pragma once

#include <vector>

namespace riskset::detail {

// Into rising order. None may be NaN.
void sort_numbers(std::vector<double>& numbers);

}  // namespace riskset::detail
