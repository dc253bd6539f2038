// The standard normal distribution, and those that come from it.
#pragma once

namespace riskset::detail {

double normal_density(double z);
double normal_cdf(double z);
// Infinite at 0 and 1.
double normal_quantile(double probability);

// With infinite freedom these are the normal ones.
double student_cdf(double t, double freedom);
double student_quantile(double probability, double freedom);

double chi_squared_tail(double x, double freedom);
double chi_squared_quantile(double probability, double freedom);

}  // namespace riskset::detail
