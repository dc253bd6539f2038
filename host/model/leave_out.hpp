// The model fitted again without some of its rows, for the jackknife.
#pragma once

#include <span>
#include <vector>

#include "model/fitted_model.hpp"

namespace riskset::detail {

struct HostState;

class LeaveOut {
 public:
  // What `derived` points to must outlive it.
  LeaveOut(const FittedModel& fitted, const DerivedPlans& derived);
  LeaveOut(const LeaveOut&) = delete;
  LeaveOut& operator=(const LeaveOut&) = delete;
  ~LeaveOut();

  // The model's targets and then the derived ones, without these sorted rows, or else without one
  // copy of each. They are missing where they cannot be estimated. Where an estimate would become
  // infinite, those with Firth's penalty stand in, if the model can have it.
  std::vector<double> estimates_without(std::span<const int> rows, bool all_copies);

 private:
  std::unique_ptr<HostState> make_state(bool firth) const;
  // Returns the code of an Ending.
  double solve(HostState& host, std::vector<double>& values) const;

  const FittedModel& fitted_;
  DerivedPlans derived_;
  std::vector<double> copies_;
  std::unique_ptr<HostState> host_;
  std::unique_ptr<HostState> penalised_;  // made when it is first needed
};

}  // namespace riskset::detail
