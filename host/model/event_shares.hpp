// What each failure tells of each coefficient and contrast.
#pragma once

#include <vector>

#include "model/fitted_model.hpp"

namespace riskset::detail {

// The scaled residuals of Schoenfeld (1982): how far each failure, at a weight of 1, moves a
// target. A parametric model gets those of the Cox model at its coefficients.
class EventShares {
 public:
  explicit EventShares(const FittedModel& fitted);

  // The sorted rows that fail with somebody else at risk who differs from them.
  [[nodiscard]] const std::vector<int>& rows() const { return rows_; }
  // For each of those, in the user's units. `target` is one of the model's.
  [[nodiscard]] std::vector<double> of_target(int target) const;
  // How far each sorted row would move the target if it failed, taken at its stratum's plain mean.
  [[nodiscard]] std::vector<double> if_failing(int target) const;

 private:
  [[nodiscard]] std::vector<double> direction_of(int target) const;

  const Model& model_;
  std::vector<int> rows_;
  std::vector<double> residuals_;   // rows() by covariates
  std::vector<double> covariance_;  // covariates by covariates
};

}  // namespace riskset::detail
