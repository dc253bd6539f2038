// Finds covariates that are made of the outcome, such as the x:time that is meant as tt(x).
#pragma once

#include "data/design.hpp"
#include "formula/formula.hpp"

namespace riskset::detail {

// Adds to the design's warnings.
void warn_of_response_in_terms(const Formula& formula, const TableData& table, Design& design);

}  // namespace riskset::detail
