// The tests that all the coefficients of a factor or a spline have the null value.
#pragma once

#include "significance/target_tests.hpp"
#include "significance/test_options.hpp"

namespace riskset::detail {

// Adds a row for each method but r*. `run` may be null if nothing is to be drawn.
void test_whole_term(const Analysis& analysis, const WholeTerm& term, const TestOptions& options,
                     const std::vector<TestMethod>& methods, Run* run, TestWarnings& warnings,
                     Result& result);

}  // namespace riskset::detail
