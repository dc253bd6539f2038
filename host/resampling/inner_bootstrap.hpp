// The iterated bootstrap (Beran 1987; Burr 1992, section 2.2): each replicate's history is fitted
// as a data set of its own and resampled by the same scheme.
#pragma once

#include "analysis/analysis.hpp"
#include "resampling/run.hpp"

namespace riskset::detail {

// For each request, a summary for each outer replicate, without its mean. `range` is that of the
// plan's derived targets.
std::vector<std::vector<JobSummary>> run_inner_bootstraps(
    const Analysis& analysis, const PlanOptions& request, const Plan& plan, TargetRange range,
    const std::vector<SampleRequest>& requests, Run& run);

}  // namespace riskset::detail
