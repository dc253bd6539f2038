// The order in which the fast kernels meet the rows, going back in time.
#pragma once

#include <vector>

#include "row_order.hpp"

namespace riskset::detail {

struct RiskSetChange {
  int row;
  RowFacts facts;  // group_end counts changes
};

// Each row joins the risk set. One that entered late comes a second time, to leave it just before
// the first group that it misses; or does not come at all, if it is at risk in no group.
std::vector<RiskSetChange> risk_set_changes(const Plan& plan);

inline RowOrder row_order_of(const Plan& plan, int threads) {
  const Layout& layout = plan.model.layout;
  return {plan.model,
          layout.delayed_entry ? static_cast<int>(risk_set_changes(plan).size()) : layout.rows,
          threads};
}

}  // namespace riskset::detail
