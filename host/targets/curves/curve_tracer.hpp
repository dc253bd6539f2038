// A Cox model's curves at every failure time, for the intervals that need more than one functional.
#pragma once

#include <memory>
#include <vector>

#include "targets/curves/curve_plan.hpp"

namespace riskset::detail {

struct CurvePoint {
  double time = -kInfinity;
  double neg_log_survival = 0;  // minus the log of the survival
  double cumhaz = 0;
  // Both are the model's, and allow for the error of the coefficients.
  double neg_log_survival_variance = 0;
  double cumhaz_variance = 0;
  double coefficient_variance = 0;  // the part of the last that comes from the coefficients
  double largest_jump = 0;          // that one failure of weight 1 has made so far
};

class CurveTracer {
 public:
  // The curves that `queries` read, as they are reported.
  CurveTracer(const FittedModel& fitted, const std::vector<CurveQuery>& queries);
  // The same at other coefficients, in the exponential form and as ties bias them least: with
  // Efron's jumps, and with those who are censored at a tied time taken to leave first.
  CurveTracer(const FittedModel& fitted, const std::vector<CurveQuery>& queries,
              const std::vector<double>& beta);
  CurveTracer(const CurveTracer&) = delete;
  CurveTracer& operator=(const CurveTracer&) = delete;
  ~CurveTracer();

  // In rising time. `curve` counts within the design's profiles.
  [[nodiscard]] const std::vector<CurvePoint>& points(int curve);
  // What one more failure just after `time` would add to the curve's cumulative hazard. It is
  // infinite if nobody is at risk then.
  [[nodiscard]] double next_jump(int curve, double time) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace riskset::detail
