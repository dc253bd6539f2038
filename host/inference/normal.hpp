// The standard normal distribution.
#pragma once

namespace riskset::detail {

double normal_density(double z);
double normal_cdf(double z);
// Infinite at 0 and 1.
double normal_quantile(double probability);

}  // namespace riskset::detail
