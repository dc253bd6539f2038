// A plan's curve targets, from the curves of reference/curves.hpp.
#pragma once

#include "reference/cox.hpp"
#include "replicate/plan/plan.hpp"

namespace reference {

struct Target {
  double value;
  double std_error;
};

std::vector<Target> curve_targets(const riskset::detail::Plan& plan, const Data& data,
                                  const Fit& fit);

}  // namespace reference
