// A model with its own data: the measures that it gets there, and the plan that resamples them.
#pragma once

#include "schemes/resampling_plan.hpp"
#include "validation/validation_plan.hpp"

namespace riskset::detail {

// What the shared code reads off the original data.
struct Apparent {
  std::vector<double> columns;  // as a replicate's
  // The next three are of the model that is scored, after any selection.
  std::vector<double> beta;
  std::vector<double> coefficients;  // in the user's units
  std::vector<double> cumhaz;        // as ValidationArrays::cumhaz
  std::vector<double> log_risk;

  [[nodiscard]] double of(int measure) const {
    return columns[measure_column(measure, kTrainingSide)];
  }
};

class ValidationSubject {
 public:
  // It sets each horizon's basis from the apparent predictions. `given` must outlive it.
  ValidationSubject(const FittedModel& given, const PlanOptions& draws, ValidationRequest asked);

  [[nodiscard]] const ValidationRequest& request() const { return request_; }
  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] const Validation& validation() const { return plan_.derived; }
  // Where a column of the validation lies in a table of replicates.
  [[nodiscard]] int table_column(int column) const {
    return table_columns(plan_) - validation().columns() + column;
  }
  [[nodiscard]] const Apparent& apparent() const { return apparent_; }
  // The predicted risks at which a horizon's calibration curve is given; none if all are equal.
  [[nodiscard]] const std::vector<double>& grid(int horizon) const { return grids_[horizon]; }

  const FittedModel& fitted;

 private:
  void score();

  ValidationRequest request_;
  ResamplingPlan resampling_;
  PlanStorage storage_;
  Plan plan_;
  Apparent apparent_;
  std::vector<std::vector<double>> grids_;
};

// The numbers of rows that fail by a time, and that outlive it.
std::pair<double, double> cases_and_survivors(const Design& design, double time);

}  // namespace riskset::detail
