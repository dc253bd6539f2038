// The iterated bootstrap (Beran 1987; Burr 1992, section 2.2): each replicate's history is fitted
// as a data set of its own and resampled by the same scheme.
#pragma once

#include "inference/analysis.hpp"
#include "inference/run.hpp"

namespace riskset::detail {

// For each request, a summary for each outer replicate. `specs` are the plan's curve targets, less
// its bands, which come last.
std::vector<std::vector<JobSummary>> run_inner_bootstraps(
    const Analysis& analysis, const PlanRequest& request, const Plan& plan,
    const std::vector<CurveSpec>& specs, const std::vector<SampleRequest>& requests, Run& run);

}  // namespace riskset::detail
