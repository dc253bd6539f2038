// TestOptions with their defaults filled in and their conflicts refused.
#pragma once

#include "analysis/analysis.hpp"
#include "resampling/call_context.hpp"

namespace riskset::detail {

bool has_method(const std::vector<TestMethod>& methods, TestMethod method);

// In the order of TestMethod, which puts the bootstrap's run first. The design gets a warning about
// the default methods that do not apply, and has its copies spelled out if anything is to be drawn.
std::vector<TestMethod> resolve_methods(const TestOptions& options, Design& design);

// A factor or a spline, with its places among the estimates.
struct WholeTerm {
  std::string name;
  std::vector<int> coefficients;
};

struct Tested {
  std::vector<int> places;  // of single coefficients and contrasts among the estimates, rising
  std::vector<WholeTerm> whole_terms;
};

// A name that is not a term's is taken for a contrast, and added to `contrasts`.
Tested find_tested(const Design& design, const std::vector<std::string>& names,
                   std::vector<std::string>& contrasts);

// Refuses, or warns of, what a whole term cannot have. Drops r* if nothing is left for it.
void check_whole_terms(const Tested& tested, const TestOptions& options,
                       std::vector<TestMethod>& methods, Design& design);

// The places of the estimates that the context wants.
std::vector<int> not_skipped(const Result& result, const CallContext& context);

// Throws InputError if the tests cannot be made of this fit.
void check_test(const Analysis& analysis, const TestOptions& options, bool one_bootstrap);

}  // namespace riskset::detail
