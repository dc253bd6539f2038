// The table of the types of derived target: all that can be read off a solved history beyond its
// coefficients. docs/extending.md shows how to add one.
#pragma once

#include "replicate/targets/curves/curves.hpp"
#include "replicate/targets/mean_curves/mean_curves.hpp"
#include "replicate/targets/validation/validation.hpp"

namespace riskset::detail {

// Their estimates stand in a result in this order. Curves stay first, so that their rows keep their
// places.
using DerivedPlans = TargetTable<Curves, MeanCurves, Validation>;

template <class Real>
using DerivedArrays = DerivedPlans::Arrays<Real>;

}  // namespace riskset::detail
