// The standard normal distribution, and that of its sums of squares.
#pragma once

namespace riskset::detail {

double normal_density(double z);
double normal_cdf(double z);
// Infinite at 0 and 1.
double normal_quantile(double probability);

double chi_squared_tail(double x, double freedom);
double chi_squared_quantile(double probability, double freedom);

}  // namespace riskset::detail
