// The log-likelihood of one history, with its score and information, whatever the model.
#pragma once

#include "replicate/models/cox/partial_likelihood.hpp"
#include "replicate/models/parametric/likelihood.hpp"

namespace riskset::detail {

// Fills score, information and noise_scale at beta, and totals if asked.
template <class P>
RISKSET_PHASE void evaluate(P& problem, bool with_totals, const Aids<typename P::Real>& aids = {}) {
  const auto& terms = problem.terms;
  problem.team.sync();
  problem.team.for_each(kTotals, [&](int total) { terms.totals[total] = 0.0; });
  problem.team.for_each_pair(problem.model.terms, [&](int i, int j) {
    terms.information[packed(i, j)] = 0.0;
    if (i == j) terms.score[i] = 0.0;
  });
  with_likelihood(problem.model,
                  [&](auto likelihood) { add_likelihood(likelihood, problem, with_totals, aids); });
}

}  // namespace riskset::detail
