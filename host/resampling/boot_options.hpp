// BootOptions with their defaults filled in and their conflicts refused.
#pragma once

#include <algorithm>

#include "analysis/analysis.hpp"
#include "resampling/strata_rules.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {

struct ResolvedBootOptions {
  PlanOptions plan_options;
  Acceleration acceleration;
  std::vector<IntervalMethod> methods;  // without the supplementary ones
  std::vector<double> levels;
  std::int64_t inner;  // 0 for none

  [[nodiscard]] bool wants(IntervalMethod method) const {
    return std::find(methods.begin(), methods.end(), method) != methods.end();
  }
};

// The scheme that the options name, or else the default for the design.
Scheme scheme_asked(const BootOptions& options, const Design& design);

ResolvedBootOptions resolve_options(const BootOptions& options, const Analysis& analysis,
                                    const StrataRules& rules, std::vector<double> levels);

// Adds a warning where the scheme is a doubtful choice for these data or targets.
void warn_of_scheme(const Analysis& analysis, Scheme scheme, const Draw& draw, Result& result);

}  // namespace riskset::detail
