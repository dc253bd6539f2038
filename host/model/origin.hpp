// Where Newton's method starts when an offset makes coefficients of 0 a hopeless guess.
#pragma once

#include <vector>

#include "replicate/plan/plan.hpp"

namespace riskset::detail {

// As Model::origin. Offsets that lie far apart leave one row with all the risk of each risk set,
// and so no information at 0, although the terms may well take the offset up.
std::vector<double> find_origin(const Model& model);

}  // namespace riskset::detail
