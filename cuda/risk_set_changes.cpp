#include "risk_set_changes.hpp"

namespace riskset::detail {
namespace {

RiskSetChange change_of(const Plan& plan, int row, unsigned flags, int group_end = 0) {
  RiskSetChange change{row, {flags, group_end}};
  if (keeps_rows_in_place(plan.draw.kind)) {
    change.facts.unit_begin = plan.draw.multipliers.unit_begin[row];
    change.facts.unit_end = plan.draw.multipliers.unit_end[row];
  }
  return change;
}

void add_stratum(const Plan& plan, int stratum, std::vector<RiskSetChange>& changes) {
  const Layout& layout = plan.model.layout;
  const int first_group = layout.stratum_group_begin[stratum];
  const int end_group = layout.stratum_group_begin[stratum + 1];
  std::vector<std::vector<int>> leavers(layout.delayed_entry ? end_group - first_group : 0);
  const auto join = [&](int row, int group, unsigned flags, int group_end) {
    if (layout.delayed_entry) {
      const int missed = first_group_missed(plan.model, stratum, row);
      if (missed <= group) return;
      if (missed < end_group) leavers[missed - first_group].push_back(row);
    }
    changes.push_back(change_of(plan, row, flags, group_end));
  };
  int row = layout.stratum_begin[stratum];
  for (int group = first_group; group < end_group; ++group) {
    const int begin = layout.group_begin[group];
    const int end = layout.group_end[group];
    for (; row < begin; ++row) join(row, group, 0, 0);
    if (layout.delayed_entry) {
      for (const int leaver : leavers[group - first_group])
        changes.push_back(change_of(plan, leaver, kLeaves));
    }
    const int group_end = static_cast<int>(changes.size()) + end - begin;
    for (; row < end; ++row) join(row, group, failure_flags(row, begin, end), group_end);
  }
  for (; row < layout.stratum_begin[stratum + 1]; ++row) join(row, end_group, 0, 0);
}

}  // namespace

std::vector<RiskSetChange> risk_set_changes(const Plan& plan) {
  std::vector<RiskSetChange> changes;
  changes.reserve(plan.model.layout.rows);
  for (int stratum = 0; stratum < plan.model.layout.strata; ++stratum) {
    const std::size_t first = changes.size();
    add_stratum(plan, stratum, changes);
    if (changes.size() > first) changes[first].facts.flags |= kOpensStratum;
  }
  return changes;
}

}  // namespace riskset::detail
