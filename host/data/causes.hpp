// A status that tells competing events apart.
#pragma once

#include <vector>

#include "formula/expression.hpp"
#include "formula/model_frame.hpp"
#include "riskset/options.hpp"

namespace riskset::detail {

// For each row of the table, as Design::cause; NaN where it is missing.
std::vector<double> read_causes(const Expression& status, const CompetingOptions& options,
                                const ModelFrame& frame);

}  // namespace riskset::detail
