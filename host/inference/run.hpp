// Runs a plan on a back end, and reports what became of the replicates.
#pragma once

#include <functional>

#include "replicate/backend.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {

void check_options(const RunOptions& options);

// Calls reduce() with the replicates, and fills the result's account of the run.
void run_plan(const FittedModel& fitted, Scheme scheme, const Plan& plan, const RunOptions& options,
              Result& result, const std::function<void(const Replicates&)>& reduce);

}  // namespace riskset::detail
