// Normal-theory intervals and tests.
#pragma once

#include <string>

#include "riskset/options.hpp"
#include "targets/scale.hpp"

namespace riskset::detail {

// Whether 0 is a value of the target that is worth a P-value.
bool is_tested(const Target& target);

Interval normal_theory_interval(const Estimate& estimate, IntervalMethod method, double level,
                                const Scale& scale = {});

// `statistic` is standard normal at the null, and grows with the estimate.
Test normal_theory_test(const Target& target, std::string method, double null, double statistic);

// The wald and the robust interval at each level, and their tests if the target has any.
void add_normal_theory(const Estimate& estimate, const std::vector<double>& levels,
                       const Scale& scale, Result& result);

}  // namespace riskset::detail
