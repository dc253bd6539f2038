// A validation's part of a plan.
#pragma once

#include <vector>

#include "model/fitted_model.hpp"

namespace riskset::detail {

// What is asked, which is the same for the original data and for each outer resample.
struct ValidationRequest {
  std::vector<Horizon> horizons;  // without their survivors
  // These two are as in Selection, and empty if nothing is selected.
  std::vector<int> block_begin{};
  std::vector<std::uint8_t> is_within{};
  // These two are as in Validation.
  bool external = false;
  std::vector<double> external_cumhaz{};
};

// Throws InputError for a time at which the data cannot tell how good a prediction is.
std::vector<Horizon> horizons_at(const std::vector<double>& times, const Design& design);

// Makes each part of the formula that has a fitted coefficient a block. Returns their names.
std::vector<std::string> ask_for_selection(const FittedModel& fitted, ValidationRequest& request);

// `plan` draws the histories of `fitted`. The request must outlive the result.
Validation plan_validation(const FittedModel& fitted, const Plan& plan,
                           const ValidationRequest& request, PlanStorage& storage);

}  // namespace riskset::detail
