// The model fitted again without some of its rows, for the jackknife.
#pragma once

#include <span>
#include <vector>

#include "model/curve_plan.hpp"

namespace riskset::detail {

struct HostState;

class LeaveOut {
 public:
  LeaveOut(const FittedModel& fitted, const std::vector<CurveSpec>& specs);
  LeaveOut(const LeaveOut&) = delete;
  LeaveOut& operator=(const LeaveOut&) = delete;
  ~LeaveOut();

  // The model's targets and then the specs', without these sorted rows, or else without one copy of
  // each. They are missing where they cannot be estimated.
  std::vector<double> estimates_without(std::span<const int> rows, bool all_copies);

 private:
  const FittedModel& fitted_;
  CurvePlan curves_;
  std::vector<double> copies_;
  std::unique_ptr<HostState> host_;
};

}  // namespace riskset::detail
