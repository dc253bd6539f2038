// Reads the curves' targets off one solved history, whatever the model.
#pragma once

#include "replicate/targets/curves/cox_reader.hpp"
#include "replicate/targets/curves/parametric_reader.hpp"
#include "replicate/targets/sandwich.hpp"

namespace riskset::detail {

// Puts the sandwich in the place of each curve target's standard error. A band has none, and stays
// scaled by the model's. Call it after use_cox_sandwich() and the reader's read_all().
template <class P, class Real>
RISKSET_PHASE void use_curve_sandwich(P& problem, const Curves& curves, const Clusters& clusters,
                                      const CurveReader<P>& reader,
                                      const CurveArrays<Real>& arrays) {
  for (int target = 0; target < curves.columns(); ++target) {
    reader.find_baseline_influence(target, problem.sums.influence);
    problem.team.for_each(problem.model.terms, [&](int term) {
      problem.terms.direction[term] = reader.target_gradient(target, term);
    });
    add_influence_by_coefficients(problem);
    const Real error = sandwich_error_of(problem, clusters);
    problem.team.for_each(1, [&](int) {
      arrays.std_error[target] = choose(arrays.std_error[target] >= 0.0, error, kMissing);
    });
  }
}

template <class P, class Real>
RISKSET_TEAM void read_derived(const Curves& curves, const CurveArrays<Real>& arrays, P& problem,
                               Real ending, bool robust, const Clusters& clusters) {
  if (problem.model.is_parametric()) {
    ParametricReader<P>(problem, curves, arrays, ending).read_all(robust, clusters);
    return;
  }
  CurveReader<P> reader(problem, curves, arrays, ending);
  reader.read_all();
  if (robust) use_curve_sandwich(problem, curves, clusters, reader, arrays);
}

}  // namespace riskset::detail
