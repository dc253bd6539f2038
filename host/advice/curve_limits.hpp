// Confidence limits along a Cox model's curves, and the intervals of quantiles that they give.
#pragma once

#include <map>

#include "advice/circumstances.hpp"
#include "advice/interval_family.hpp"
#include "model/curve_tracer.hpp"

namespace riskset::detail {

// What clusters or weights do to the error of a curve.
struct DesignEffect {
  double variance_ratio = 1;  // to the model's
  double freedom = kInfinity;
};

// One curve, as the options ask to read it.
struct CurveReading {
  int curve;
  ReadingKind kind;
  double at;
  DesignEffect effect;
};

class CurveLimits {
 public:
  CurveLimits(const Analysis& analysis, const Circumstances& circumstances);

  // These four are for the survival and the cumulative hazard.

  // As a step function.
  double value(const CurveReading& reading);
  // The same without the biases of TermFacts, and without those of ties in the baseline.
  double unbiased_value(const CurveReading& reading);
  // How many equal jumps would give the cumulative hazard its relative error, or make the largest
  // one as small a part of that error, whichever is less.
  double effective_events(const CurveReading& reading);
  IntervalFamily gamma_family(const CurveReading& reading);

  // Brookmeyer and Crowley 1982: the times at which the log-log limits cross the quantile's level.
  IntervalFamily inverted_family(const CurveReading& reading, double estimate);

 private:
  struct Limits {
    double lower;
    double upper;
  };

  // The last one up to the time, or -1.
  int point_of(int curve, double time);
  // When its stratum is first watched.
  [[nodiscard]] double origin_of(int curve) const;
  double largest_past_jump(const CurveReading& reading, int point);
  double largest_jump(const CurveReading& reading, int point, double time);
  // Both are of the cumulative hazard. `z` is the normal or t quantile of the upper tail, and
  // `largest` the jump of one more failure.
  Limits gamma_limits(const CurveReading& reading, int point, double largest, double z);
  Limits log_limits(const CurveReading& reading, int point, double z);

  const FittedModel& fitted_;
  CurveTracer reported_;
  CurveTracer unbiased_;
  std::map<int, double> early_jumps_;  // of each curve
};

}  // namespace riskset::detail
