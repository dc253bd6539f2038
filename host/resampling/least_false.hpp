// What the working model estimates where lifetimes come from the richer one (Hjort 1992, section 2
// and scheme 4 of section 7C).
#pragma once

#include "analysis/analysis.hpp"

namespace riskset::detail {

// Sets each estimate's centre and stretch. `plan` draws lifetimes.
void find_least_false(const Analysis& analysis, const Plan& plan, std::vector<Estimate>& estimates);

}  // namespace riskset::detail
