// The MeanCurves of a plan, with all that they point to but their targets.
#pragma once

#include <memory>
#include <vector>

#include "model/competing_cause.hpp"
#include "targets/mean_curves/mean_queries.hpp"

namespace riskset::detail {

ChebyshevNodes chebyshev_nodes(int bits, PlanStorage& storage);

class MeanPlan {
 public:
  // `fitted` must outlive it.
  MeanPlan(const FittedModel& fitted, const std::vector<MeanQuery>& queries);

  [[nodiscard]] const MeanCurves& view() const { return plan_; }
  // Of one of view()'s causes, the first of which is the one of interest.
  [[nodiscard]] const Model& model_of(int cause) const;
  [[nodiscard]] const CoxFit& fit_of(int cause) const;

 private:
  void add_competing_causes();
  void add_curves(const std::vector<MeanQuery>& queries);
  void add_points(const std::vector<MeanQuery>& queries);
  void add_functionals(const std::vector<MeanQuery>& queries);
  void add_stops();
  void find_steep_points();

  const FittedModel& fitted_;
  std::vector<std::unique_ptr<const CompetingCause>> competing_;
  PlanStorage storage_;
  MeanCurves plan_;
};

}  // namespace riskset::detail
