// Chooses the CPU's fast path for a plan, and owns its tables.
#pragma once

#include "cpu/plan_tables.hpp"
#include "model/plan_storage.hpp"

namespace riskset::detail {

class PreparedPlan {
 public:
  explicit PreparedPlan(const Plan& plan);
  PreparedPlan(const PreparedPlan&) = delete;
  PreparedPlan& operator=(const PreparedPlan&) = delete;

  [[nodiscard]] const PlanTables& tables() const { return tables_; }

 private:
  void try_cells(const Plan& plan);

  PlanStorage storage_;
  PlanTables tables_;
};

}  // namespace riskset::detail
