// How far coefficients can go while every risk stays positive.
#pragma once

#include <vector>

#include "replicate/plan/plan.hpp"

namespace riskset::detail {

struct Furthest {
  double multiple = 0;
  std::vector<double> beta;  // a point at which every risk is positive
};

// The largest multiple of `values`, up to `wanted`, that the `held` terms can take if the others
// are free to make room.
Furthest furthest_with_positive_risks(const Model& model, const std::vector<int>& held,
                                      const std::vector<double>& values, double wanted);

}  // namespace riskset::detail
