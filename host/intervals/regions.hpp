// Joint confidence regions.
#pragma once

#include "analysis/analysis.hpp"
#include "analysis/warnings.hpp"

namespace riskset::detail {

// The terms of a region, and the point to be tested.
struct JointTerms {
  std::vector<std::string> names;
  std::vector<int> estimates;  // among the result's
  std::vector<double> null;
};

// `point` is empty, or has a value for each coefficient. `result` has the estimates.
JointTerms find_joint_terms(const Analysis& analysis, const Result& result,
                            const std::vector<std::string>& names, double null,
                            const std::vector<double>& point);

// An ellipsoid: `covariance` is that of the joint terms, in the user's units.
struct Ellipsoid {
  std::vector<double> centre;
  std::vector<double> covariance;
};

// With the chi-squared critical value and P-value, and no boundary.
Region chi_squared_region(const JointTerms& joint, std::string method, double level,
                          double statistic);

Region wald_region(const JointTerms& joint, std::string method, double level,
                   const Ellipsoid& ellipsoid);

using JointStatistic = std::function<double(const std::vector<double>&)>;

// Along each of some rays from the centre of `guide`, the nearest point at which the statistic
// reaches the critical value, or if `bounded` the last at which it is defined. For two terms.
void trace_boundary(const JointStatistic& statistic, const Ellipsoid& guide, bool bounded,
                    Region& region);

}  // namespace riskset::detail
