#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace riskset::detail {

// The weight of each term in a text such as "a - b" or "10 * age + sex/2".
std::vector<double> parse_contrast(std::string_view text, const std::vector<std::string>& terms);

}  // namespace riskset::detail
