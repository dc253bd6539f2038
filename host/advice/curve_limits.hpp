// Confidence limits along a Cox model's curves, and the intervals of quantiles that they give.
#pragma once

#include <map>

#include "advice/circumstances.hpp"
#include "advice/interval_family.hpp"
#include "targets/curves/curve_tracer.hpp"

namespace riskset::detail {

// What clusters or weights do to the error of a curve.
struct DesignEffect {
  double variance_ratio = 1;  // to the model's
  double freedom = kInfinity;
};

// One curve, as the options ask to read it.
struct CurveFunctional {
  int curve;
  FunctionalKind kind;
  double at;
  DesignEffect effect;
};

class CurveLimits {
 public:
  CurveLimits(const Analysis& analysis, const Circumstances& circumstances);

  // These four are for the survival and the cumulative hazard.

  // The curve's value as a step function, even if the reported curve is smooth.
  double value(const CurveFunctional& functional);
  // The same without the biases of TermFacts, and without those of ties in the baseline.
  double unbiased_value(const CurveFunctional& functional);
  // How many equal jumps would give the cumulative hazard its relative error, or make the largest
  // one as small a part of that error, whichever is less.
  double effective_events(const CurveFunctional& functional);
  IntervalFamily gamma_family(const CurveFunctional& functional);

  // Brookmeyer and Crowley 1982: the times at which the log-log limits cross the quantile's level.
  IntervalFamily inverted_family(const CurveFunctional& functional, double estimate);

 private:
  struct Limits {
    double lower;
    double upper;
  };

  // The curve's last point up to the time, or -1.
  int point_of(int curve, double time);
  // The time at which the first subject of the curve's stratum enters.
  [[nodiscard]] double origin_of(int curve) const;
  double largest_past_jump(const CurveFunctional& functional, int point);
  double largest_jump(const CurveFunctional& functional, int point, double time);
  // Both give limits for the cumulative hazard. `z` is the normal or t quantile of the upper tail,
  // and `largest` the jump of one more failure.
  Limits gamma_limits(const CurveFunctional& functional, int point, double largest, double z);
  Limits log_limits(const CurveFunctional& functional, int point, double z);

  const FittedModel& fitted_;
  CurveTracer reported_;
  CurveTracer unbiased_;
  std::map<int, double> early_jumps_;  // of each curve
};

}  // namespace riskset::detail
