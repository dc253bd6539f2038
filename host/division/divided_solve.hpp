#pragma once

#include "division/division.hpp"

namespace riskset::detail {

// As backend.solve() of the plan alone, to the bit.
std::unique_ptr<Replicates> solve_divided(const Backend& backend, const Plan& plan,
                                          std::int64_t count, Division& division,
                                          const Progress& progress);

}  // namespace riskset::detail
