#include "model/leave_out.hpp"

#include "model/curve_fit.hpp"
#include "model/host_state.hpp"
#include "replicate/readings.hpp"
#include "replicate/statistic.hpp"

namespace riskset::detail {

LeaveOut::LeaveOut(const FittedModel& fitted, const std::vector<CurveSpec>& specs)
    : fitted_(fitted),
      curves_(fitted, specs, true),
      host_(std::make_unique<HostState>(fitted.model, fitted.time_weights.get())) {
  for (int row = 0; row < fitted.model.layout.rows; ++row)
    copies_.push_back(fitted.model.copies_of(row));
  host_->model.copies = view_of(copies_);
}

LeaveOut::~LeaveOut() = default;

// It is solved as a replicate is, with a count of 0 for the rows that are left out.
std::vector<double> LeaveOut::estimates_without(std::span<const int> rows, bool all_copies) {
  for (const int row : rows) copies_[row] = all_copies ? 0 : copies_[row] - 1;
  const Model& model = host_->model;
  std::vector<double> targets(model.targets);
  for (int target = 0; target < model.targets; ++target)
    targets[target] = combine(model, target, [&](int term) { return fitted_.fit.beta[term]; });
  const Plan plan{
      .model = model,
      .curves = curves_.view(),
      .warm_start = fitted_.fit.ending == Ending::kConverged && !model.firth && model.terms > 0,
      .fitted = view_of(targets)};
  HostProblem& problem = host_->problem;
  double ending = plan.warm_start
                      ? solve_quickly(problem, plan, GeneralEvaluator<HostProblem>{problem})
                      : kUnsettled;
  if (ending == kUnsettled) ending = solve_carefully(problem, plan);
  std::vector<double> memory;
  const CurveArrays<double> arrays = allocate_curve_arrays(model, plan.curves, memory);
  read_solution(problem, plan, arrays, ending);
  std::vector<double> values(host_->terms.value, host_->terms.value + model.targets);
  values.insert(values.end(), arrays.value, arrays.value + plan.curves.targets.size);
  for (const int row : rows) copies_[row] = fitted_.model.copies_of(row);
  return values;
}

}  // namespace riskset::detail
