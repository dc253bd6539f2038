// One method's intervals for one target, at every level, with the tests that they invert.
#pragma once

#include <array>
#include <functional>

#include "intervals/interval_rules.hpp"
#include "targets/scale.hpp"

namespace riskset::detail {

// Its functions are empty if the method does not apply.
struct IntervalFamily {
  std::function<Ends(double level)> ends;
  std::function<Test(double null)> test;  // without its target and its method
  double freedom = kMissing;              // of its t quantiles, if it takes any

  explicit operator bool() const { return static_cast<bool>(ends); }
};

// The estimate plus and minus t quantiles times the error, both on the scale.
IntervalFamily student_family(double estimate, double scaled_error, double freedom,
                              const Scale& scale);

// Each end goes as far as it would about `unbiased` in place of the estimate, with a margin that is
// `inflation` times as wide, if that is further.
IntervalFamily widened_family(const IntervalFamily& plain, double estimate, double unbiased,
                              double inflation, const Scale& scale);

// A difference's two estimates, with the standard errors of both and of their difference.
struct TwoEstimates {
  std::array<double, 2> values;
  std::array<double, 2> errors;
  double difference_error;

  [[nodiscard]] double correlation() const;
};

// The least and the greatest difference within the ellipse of the two, on the scale on which they
// are nearly normal. Unlike Wald's interval it follows the skewness that their common baseline
// brings.
IntervalFamily joint_family(const TwoEstimates& parts, double freedom, const Scale& scale);

// For mover_family().
double trusted_correlation(const TwoEstimates& parts);

// One of the two sides of a difference.
struct Part {
  double estimate;
  IntervalFamily family;
};

// The method of variance estimates recovery (Zou and Donner 2008), which adds up the margins of the
// two parts, each on the side on which it matters.
IntervalFamily mover_family(double difference, const Part& first, const Part& second,
                            double correlation, const Scale& scale);

}  // namespace riskset::detail
