// Averaged and weighted curves, incidences, restricted means and ratios, as a type of target.
#pragma once

#include <vector>

#include "targets/mean_curves/mean_fit.hpp"
#include "targets/type.hpp"

namespace riskset::detail {

class MeanTargets final : public FittedTargets {
 public:
  // `fitted` must outlive it. `queries` has some targets.
  MeanTargets(const FittedModel& fitted, MeanQueries queries, CurveScale scale, bool band);

  [[nodiscard]] int size() const override { return static_cast<int>(queries_.targets.size()); }
  [[nodiscard]] const Target& name(int target) const override { return queries_.names[target]; }
  [[nodiscard]] double value(int target) const override;
  [[nodiscard]] double std_error(int target) const override { return errors_[target]; }
  [[nodiscard]] std::vector<double> influence(int target) const override;
  [[nodiscard]] Scale scale(int target) const override;
  // If the range begins with the first target, a column for each band follows those of the range.
  void add_to_plan(const PlanSubject& subject, TargetRange range, PlanStorage& storage,
                   DerivedPlans& plans) const override;

  [[nodiscard]] const MeanQueries& queries() const { return queries_; }
  [[nodiscard]] const MeanFit& fit() const { return fit_; }

  // The number of equal jumps that would give the relative error of its less certain side.
  [[nodiscard]] double events(int target) const;

  [[nodiscard]] int bands() const { return static_cast<int>(bands_.size()); }
  // The band that holds at this target, or -1.
  [[nodiscard]] int band_of(int target) const { return band_of_[target]; }

 private:
  // Whether too many replicates of its curve would have no survivors left.
  [[nodiscard]] bool may_vanish(int functional) const;
  void plan_bands();

  const FittedModel& fitted_;
  MeanQueries queries_;
  CurveScale scale_;
  MeanFit fit_;
  std::vector<double> errors_;
  std::vector<double> events_;  // of each functional
  std::vector<int> band_of_;
  std::vector<MeanTarget> bands_;
  std::vector<BandPoint> band_points_;
};

}  // namespace riskset::detail
