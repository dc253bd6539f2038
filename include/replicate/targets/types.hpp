// The table of the types of derived target: all that can be read off a solved history beyond its
// coefficients. docs/extending.md shows how to add one.
#pragma once

#include "replicate/targets/curves/curves.hpp"

namespace riskset::detail {

// Their estimates stand in a result in this order. Curves stay first, so that their rows keep their
// places.
using DerivedPlans = TargetTable<Curves>;

template <class Real>
using DerivedArrays = DerivedPlans::Arrays<Real>;

}  // namespace riskset::detail
