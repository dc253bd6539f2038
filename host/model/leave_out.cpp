#include "model/leave_out.hpp"

#include "model/host_state.hpp"
#include "replicate/targets/read_targets.hpp"
#include "replicate/targets/statistic.hpp"
#include "replicate/weights/weigh_rows.hpp"

namespace riskset::detail {

LeaveOut::LeaveOut(const FittedModel& fitted, const DerivedPlans& derived)
    : fitted_(fitted), derived_(derived) {
  for (int row = 0; row < fitted.model.layout.rows; ++row)
    copies_.push_back(fitted.model.copies_of(row));
  host_ = make_state(fitted.model.firth);
}

LeaveOut::~LeaveOut() = default;

std::unique_ptr<HostState> LeaveOut::make_state(bool firth) const {
  Model model = fitted_.model;
  model.copies = view_of(copies_);
  model.firth = firth;
  return std::make_unique<HostState>(model, fitted_.time_weights.get());
}

// As a replicate is solved, with a count of 0 for the rows that are left out.
double LeaveOut::solve(HostState& host, std::vector<double>& values) const {
  const Model& model = host.model;
  std::vector<double> targets(model.targets);
  for (int target = 0; target < model.targets; ++target)
    targets[target] = combine(model, target, [&](int term) { return fitted_.fit.beta[term]; });
  const Plan plan{
      .model = model,
      .derived = derived_,
      .warm_start = model.firth == fitted_.model.firth && allows_warm_start(model, fitted_.fit),
      .fitted = view_of(targets),
      .propensity = fitted_.propensity_plan()};
  std::vector<double> weight_memory;
  const PropensityArrays<double> weights =
      allocate_arrays(weight_memory, "the jackknife",
                      [&](Arena& arena) { return plan.propensity.take_arrays<double>(arena); });
  host.problem.history.weighed = weights.rows;
  if (plan.propensity.exists()) weigh_rows(host.problem, plan.propensity, weights);
  double ending = plan.warm_start ? solve_quickly(host.problem, plan,
                                                  GeneralEvaluator<HostProblem>{host.problem})
                                  : kUnsettled;
  if (ending == kUnsettled) ending = solve_carefully(host.problem, plan);
  std::vector<double> memory;
  const DerivedArrays<double> arrays = allocate_arrays(memory, "the jackknife", [&](Arena& arena) {
    return derived_.take_arrays<double>(model, arena);
  });
  read_targets(host.problem, plan, arrays, ending);
  if (plan.propensity.exists()) note_separation(host.problem, plan, weights, arrays, ending);
  values.assign(host.terms.value, host.terms.value + model.targets);
  derived_.for_each<double>(arrays, [&](const auto& type, const auto& own, int /*first*/) {
    values.insert(values.end(), own.value, own.value + type.columns());
  });
  return ending;
}

std::vector<double> LeaveOut::estimates_without(std::span<const int> rows, bool all_copies) {
  const Model& model = fitted_.model;
  for (const int row : rows) copies_[row] = all_copies ? 0 : copies_[row] - 1;
  std::vector<double> values;
  const bool diverged = ends_as(solve(*host_, values), Ending::kInfinite);
  if (diverged && fitted_.fit.ending == Ending::kConverged && model.can_have_firth()) {
    if (!penalised_) penalised_ = make_state(true);
    solve(*penalised_, values);
  }
  for (const int row : rows) copies_[row] = model.copies_of(row);
  return values;
}

}  // namespace riskset::detail
