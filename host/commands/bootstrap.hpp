// Solves the replicates of a bootstrap, and adds what they say to the result.
#pragma once

#include "analysis/analysis.hpp"
#include "resampling/strata_rules.hpp"

namespace riskset::detail {

// Each pass solves the replicates for at most `targets_per_pass` derived targets.
void run_bootstrap(const Analysis& analysis, const BootOptions& options, const StrataRules& rules,
                   const CallContext& context, std::int64_t targets_per_pass, Result& result);

}  // namespace riskset::detail
