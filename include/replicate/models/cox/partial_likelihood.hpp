// Cox's partial likelihood, with or without covariates that change in time.
#pragma once

#include "replicate/models/cox/constant_terms.hpp"
#include "replicate/models/cox/time_terms.hpp"

namespace riskset::detail {

template <class P>
RISKSET_TEAM void add_likelihood(PartialLikelihood /*kind*/, P& problem, bool with_totals,
                                 const Aids<typename P::Real>& aids) {
  if (problem.model.varies_in_time()) {
    TimeTermSums<P>(problem).add(with_totals, aids);
  } else {
    add_constant_terms(problem, with_totals, aids);
  }
  subtract_squared_means(problem);
  if (with_totals) find_totals(problem);
}

}  // namespace riskset::detail
