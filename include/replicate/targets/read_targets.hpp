// What is read off a solved history, whatever the model.
#pragma once

#include "replicate/plan/plan.hpp"
#include "replicate/targets/curves/read_curves.hpp"
#include "replicate/targets/mean_curves/reader.hpp"
#include "replicate/targets/sandwich.hpp"
#include "replicate/targets/validation/reader.hpp"

namespace riskset::detail {

// If the plan asks for sandwich errors, they replace those of the coefficients.
template <class P>
RISKSET_TEAM void read_sandwich(P& problem, const Plan& plan) {
  if (plan.robust && !plan.model.is_parametric()) use_cox_sandwich(problem, plan.clusters);
}

// That, and then each type's values and standard errors. `ending` is the code that the solver
// returned.
//
// A type must keep terms.beta, role, value, std_error and fitted_score, and sums.row_scores. It may
// overwrite the problem's other arrays, and cannot count on what a solver has left in them.
// Only a validation, which stands alone in its plan, may put a selected model in their place.
template <class P, class Real>
RISKSET_TEAM void read_targets(P& problem, const Plan& plan, const DerivedArrays<Real>& arrays,
                               Real ending) {
  read_sandwich(problem, plan);
  plan.derived.for_each<Real>(arrays, [&](const auto& type, const auto& own, int /*first*/) {
    read_derived(type, own, problem, ending, plan.robust, plan.clusters);
  });
}

}  // namespace riskset::detail
