// Distributions of lifetimes and censoring times, each given by its cumulative hazard.
#pragma once

#include <functional>
#include <utility>
#include <vector>

namespace riskset::detail {

struct TimeLaw {
  std::function<double(double time)> cumhaz;
  // The first time at which it reaches a positive value; infinite if it never does.
  std::function<double(double cumhaz)> time_at;
};

// The parameters are those of the fitted baselines.
TimeLaw weibull_law(double rate, double shape);
TimeLaw gompertz_law(double rate, double slope);
TimeLaw lognormal_law(double meanlog, double sdlog);
TimeLaw loglogistic_law(double median, double shape);
// There is one more rate than there are cuts.
TimeLaw piecewise_law(const std::vector<double>& cuts, std::vector<double> rates);
TimeLaw uniform_law(double from, double to);
// The cumulative hazard jumps to cumhaz[k] at times[k]. Both rise.
TimeLaw step_law(const std::vector<double>& times, const std::vector<double>& cumhaz);
// The same law with its hazard multiplied by the factor.
TimeLaw scaled_law(const TimeLaw& law, double factor);
// The shares sum to 1. Each part's hazard is multiplied by `risk`.
using Mixture = std::vector<std::pair<double, TimeLaw>>;
TimeLaw mixture_law(Mixture parts, double risk = 1);

// The first point after `from`, and up to `to`, at which a rising function reaches `value`.
double first_reaching(const std::function<double(double)>& rising, double value, double from,
                      double to);

}  // namespace riskset::detail
