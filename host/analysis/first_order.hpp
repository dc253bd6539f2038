// Normal-theory intervals and tests.
#pragma once

#include <string>

#include "riskset/options.hpp"
#include "targets/scale.hpp"

namespace riskset::detail {

// Whether the target has a value that is worth a P-value.
bool is_tested(const Target& target);
// That value: 1 for a ratio of two curves, and else 0.
double null_of(const Target& target);

Interval normal_theory_interval(const Estimate& estimate, IntervalMethod method, double level,
                                const Scale& scale = {});

// `statistic` is standard normal at the null, and grows with the estimate.
Test normal_theory_test(const Target& target, std::string method, double null, double statistic);

// The test of null_of() by the wald or the robust method.
Test normal_theory_test(const Estimate& estimate, IntervalMethod method, const Scale& scale);

// The wald and the robust interval at each level, and their tests if the target has any.
void add_normal_theory(const Estimate& estimate, const std::vector<double>& levels,
                       const Scale& scale, Result& result);

}  // namespace riskset::detail
