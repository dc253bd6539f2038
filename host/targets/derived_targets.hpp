// All the derived targets of one analysis, numbered from 0, one type after another.
#pragma once

#include <memory>
#include <vector>

#include "targets/curves/curve_targets.hpp"
#include "targets/mean_curves/mean_targets.hpp"

namespace riskset::detail {

// The derived part of a plan, with the arrays that it points to.
struct DerivedPlan {
  PlanStorage storage;
  DerivedPlans plans;
  // Columns count from the first after those of the plan's statistic.
  std::vector<int> columns;  // one for each target in the range
  int first_extra = 0;       // the column of the first extra query
  int first_mean_band = -1;  // that of the first of MeanTargets' bands, if the plan has them
};

class DerivedTargets {
 public:
  // One target: its type's FittedTargets, and its number among those.
  struct Member {
    const FittedTargets& targets;
    int index;
  };

  // `fitted` must outlive it.
  DerivedTargets(const FittedModel& fitted, const FitOptions& options, bool band);

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] Member at(int target) const;
  // They come first, so they have the same numbers here as among themselves.
  [[nodiscard]] const CurveTargets& curves() const;

  // Null if there are none. They follow the curves.
  [[nodiscard]] const MeanTargets* means() const;

  // `extra` are read off the curves too, without being targets: a band's largest deviation, say.
  [[nodiscard]] DerivedPlan plan(const PlanSubject& subject, TargetRange range,
                                 const std::vector<CurveQuery>& extra = {}) const;

 private:
  std::vector<std::unique_ptr<const FittedTargets>> by_type_;
  int size_ = 0;
};

}  // namespace riskset::detail
