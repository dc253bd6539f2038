// Score tests, intervals and regions from the weighted permutation (Jiang and Kalbfleisch 2006,
// section 3), each beside its Wald and normal-theory score counterparts.
#pragma once

#include "analysis/analysis.hpp"
#include "resampling/call_context.hpp"

namespace riskset::detail {

void run_score_permutation(const Analysis& analysis, const PermuteOptions& options,
                           const CallContext& context, Result& result);

}  // namespace riskset::detail
