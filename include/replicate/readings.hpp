// What is read off a solved history, whatever the model.
#pragma once

#include "replicate/curves.hpp"
#include "replicate/parametric_readings.hpp"
#include "replicate/sandwich.hpp"

namespace riskset::detail {

// Puts the sandwich in the place of each curve target's standard error. A band has none, and stays
// scaled by the model's. Follows use_cox_sandwich() and the reader's read_all().
template <class P, class Real>
RISKSET_PHASE void use_curve_sandwich(P& problem, const Plan& plan, const CurveReader<P>& reader,
                                      const CurveArrays<Real>& arrays) {
  for (int target = 0; target < static_cast<int>(plan.curves.targets.size); ++target) {
    reader.find_baseline_influence(target, problem.sums.influence);
    problem.team.for_each(plan.model.terms, [&](int term) {
      problem.terms.direction[term] = reader.target_gradient(target, term);
    });
    add_influence_by_coefficients(problem);
    const Real error = sandwich_error_of(problem, plan.clusters);
    problem.team.for_each(1, [&](int) {
      arrays.std_error[target] = choose(arrays.std_error[target] >= 0.0, error, kMissing);
    });
  }
}

// The curves' targets, and the sandwich errors if the plan asks for them.
template <class P, class Real>
RISKSET_TEAM void read_solution(P& problem, const Plan& plan, const CurveArrays<Real>& arrays,
                                Real ending) {
  if (plan.robust && !plan.model.is_parametric()) use_cox_sandwich(problem, plan.clusters);
  if (plan.curves.targets.empty()) return;
  if (plan.model.is_parametric()) {
    ParametricReader<P>(problem, plan.curves, arrays, ending).read_all(plan.robust, plan.clusters);
    return;
  }
  CurveReader<P> reader(problem, plan.curves, arrays, ending);
  reader.read_all();
  if (plan.robust) use_curve_sandwich(problem, plan, reader, arrays);
}

}  // namespace riskset::detail
