// What is read off a solved history, whatever the model.
#pragma once

#include "replicate/curves.hpp"
#include "replicate/parametric_readings.hpp"

namespace riskset::detail {

template <class P, class Real>
RISKSET_TEAM void read_curves(P& problem, const Plan& plan, const CurveArrays<Real>& arrays,
                              Real ending) {
  if (plan.curves.targets.empty()) return;
  if (plan.model.is_parametric()) {
    ParametricReader<P>(problem, plan.curves, arrays, ending).read_all(plan.robust, plan.clusters);
  } else {
    CurveReader<P>(problem, plan.curves, arrays, ending).read_all();
  }
}

}  // namespace riskset::detail
