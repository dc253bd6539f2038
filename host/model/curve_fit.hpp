// The curves of the original data, by the code that traces those of the replicates.
#pragma once

#include <memory>
#include <vector>

#include "model/curve_plan.hpp"

namespace riskset::detail {

// `target` counts within the specs that it was made from.
class CurveFit {
 public:
  CurveFit(const FittedModel& fitted, const std::vector<CurveSpec>& specs);
  CurveFit(const CurveFit&) = delete;
  CurveFit& operator=(const CurveFit&) = delete;
  ~CurveFit();

  [[nodiscard]] double value(int target) const;
  [[nodiscard]] double std_error(int target) const;
  // The derivative of the estimate in the log weight of each sorted row, as CoxFit::influence.
  [[nodiscard]] std::vector<double> influence(int target) const;
  // Hjort 1985, 5.16, for a cumulative hazard without terms.
  [[nodiscard]] double skewness(int target) const;
  // On the target's curve, for the times from `from` to `to`.
  [[nodiscard]] BandTable band(int target, double from, double to) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace riskset::detail
