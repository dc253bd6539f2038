// Survival curves, and the parameters of a parametric baseline, as a type of target.
#pragma once

#include "targets/curves/curve_fit.hpp"
#include "targets/type.hpp"

namespace riskset::detail {

class CurveTargets final : public FittedTargets {
 public:
  // `fitted` must outlive it.
  CurveTargets(const FittedModel& fitted, const FitOptions& options, bool band);

  [[nodiscard]] int size() const override { return static_cast<int>(queries_.size()); }
  [[nodiscard]] const Target& name(int target) const override { return queries_[target].target; }
  [[nodiscard]] double value(int target) const override { return fit_->value(target); }
  [[nodiscard]] double std_error(int target) const override { return fit_->std_error(target); }
  [[nodiscard]] std::vector<double> influence(int target) const override {
    return fit_->influence(target);
  }
  [[nodiscard]] std::vector<double> gradient(int target) const override {
    return fit_->gradient(target);
  }
  [[nodiscard]] Scale scale(int target) const override;

  void add_to_plan(const PlanSubject& subject, TargetRange range, PlanStorage& storage,
                   DerivedPlans& plans) const override {
    add_to_plan(subject, range, {}, storage, plans);
  }
  // The same, with further columns for `extra` after those of the range.
  void add_to_plan(const PlanSubject& subject, TargetRange range,
                   const std::vector<CurveQuery>& extra, PlanStorage& storage,
                   DerivedPlans& plans) const;

  // One for each target: the baseline's parameters, and then what is read off the curves.
  [[nodiscard]] const std::vector<CurveQuery>& queries() const { return queries_; }
  // Only if there are any.
  [[nodiscard]] const CurveFit& fit() const { return *fit_; }

 private:
  const FittedModel& fitted_;
  CurveScale scale_;
  std::vector<CurveQuery> queries_;
  std::unique_ptr<const CurveFit> fit_;
};

}  // namespace riskset::detail
