// Which curves the data can tell, when some terms are aliased.
#pragma once

#include <vector>

#include "data/design.hpp"

namespace riskset::detail {

// For each of the design's profiles. Each of `relations` weighs the design's terms so that their
// sum is the same for all who are at risk together. A profile that breaks one, as an empty cell of
// an interaction does, has a curve that depends on which of the terms was dropped.
std::vector<bool> find_estimable_profiles(const Design& design,
                                          const std::vector<std::vector<double>>& relations);

}  // namespace riskset::detail
