// The curves of the original data, by the code that traces those of the replicates.
#pragma once

#include <memory>
#include <vector>

#include "replicate/targets/curves/curves.hpp"
#include "targets/curves/curve_plan.hpp"

namespace riskset::detail {

// `target` counts within the queries that it was made from.
class CurveFit {
 public:
  virtual ~CurveFit() = default;

  [[nodiscard]] virtual double value(int target) const = 0;
  [[nodiscard]] virtual double std_error(int target) const = 0;
  // The derivative of the estimate in the log weight of each sorted row, as CoxFit::influence.
  [[nodiscard]] virtual std::vector<double> influence(int target) const = 0;
  // On the target's curve, for the times from `from` to `to`.
  [[nodiscard]] virtual BandTable band(int target, double from, double to) const = 0;
  // Hjort 1985, 5.16, for a Nelson-Aalen cumulative hazard.
  [[nodiscard]] virtual double skewness(int /*target*/) const { return kMissing; }
  // In the model's terms, if the target depends on those alone.
  [[nodiscard]] virtual std::vector<double> gradient(int /*target*/) const { return {}; }
};

std::unique_ptr<CurveFit> fit_curves(const FittedModel& fitted,
                                     const std::vector<CurveQuery>& queries);

CurveArrays<double> allocate_curve_arrays(const Model& model, const Curves& curves,
                                          std::vector<double>& memory);

}  // namespace riskset::detail
