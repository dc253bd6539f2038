// TestOptions with their defaults filled in and their conflicts refused.
#pragma once

#include "analysis/analysis.hpp"
#include "resampling/call_context.hpp"

namespace riskset::detail {

bool has_method(const std::vector<TestMethod>& methods, TestMethod method);

// In the order of TestMethod, which puts the bootstrap's run first.
std::vector<TestMethod> resolve_methods(const TestOptions& options, const Design& design);

// The places of the named terms among the estimates, rising. A name that is not a term's is taken
// for a contrast, and added to `contrasts`.
std::vector<int> find_tested(const Design& design, const std::vector<std::string>& names,
                             std::vector<std::string>& contrasts);

// The places of the estimates that the context wants.
std::vector<int> not_skipped(const Result& result, const CallContext& context);

// Throws InputError if the tests cannot be made of this fit.
void check_test(const Analysis& analysis, const TestOptions& options, bool one_bootstrap);

}  // namespace riskset::detail
