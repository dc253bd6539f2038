// Quantiles and moments of a sample, wherever it lies, with their Monte Carlo errors.
#pragma once

#include "replicate/plan/backend.hpp"

namespace riskset::detail {

struct Endpoint {
  double value = kMissing;
  double mc_error = kMissing;
  bool extreme = false;  // it lies at or beyond the first or last order statistic
};

// As R's boot.ci: rank (B + 1) p, between neighbours on the normal-quantile scale (Davison and
// Hinkley 1997, 5.8). `variance` is that of one replicate's influence on the probability at which
// the sample is read; for a fixed probability it is p (1 - p).
Endpoint quantile(const Sample& sample, double probability, double variance);
Endpoint quantile(const Sample& sample, double probability);

// The moments of the finite elements.
struct Moments {
  double count = 0;
  double mean = kMissing;
  double std_dev = kMissing;
  double skewness = kMissing;
  double kurtosis = kMissing;
};

Moments moments_of(const Sample& sample);

}  // namespace riskset::detail
