#include "targets/derived_targets.hpp"

#include <algorithm>

namespace riskset::detail {

DerivedTargets::DerivedTargets(const FittedModel& fitted, const FitOptions& options, bool band) {
  for (const TargetType* type : DerivedPlans::on_host()) {
    std::unique_ptr<FittedTargets> targets = type->fit(fitted, options, band);
    if (targets == nullptr) continue;
    size_ += targets->size();
    by_type_.push_back(std::move(targets));
  }
}

DerivedTargets::Member DerivedTargets::at(int target) const {
  std::size_t type = 0;
  for (; target >= by_type_.at(type)->size(); ++type) target -= by_type_[type]->size();
  return {*by_type_[type], target};
}

const CurveTargets& DerivedTargets::curves() const {
  return dynamic_cast<const CurveTargets&>(*by_type_.front());
}

const MeanTargets* DerivedTargets::means() const {
  return by_type_.size() > 1 ? dynamic_cast<const MeanTargets*>(by_type_[1].get()) : nullptr;
}

DerivedPlan DerivedTargets::plan(const PlanSubject& subject, TargetRange range,
                                 const std::vector<CurveQuery>& extra) const {
  DerivedPlan made;
  int first = 0;  // the number of the type's first target
  for (const std::unique_ptr<const FittedTargets>& targets : by_type_) {
    const TargetRange own{std::clamp(range.begin - first, 0, targets->size()),
                          std::clamp(range.end - first, 0, targets->size())};
    const int column = made.plans.columns();
    if (targets == by_type_.front()) {
      curves().add_to_plan(subject, own, extra, made.storage, made.plans);
      made.first_extra = own.end - own.begin;
    } else if (own.begin < own.end) {
      targets->add_to_plan(subject, own, made.storage, made.plans);
      if (targets.get() == means() && own.begin == 0) made.first_mean_band = column + own.end;
    }
    for (int k = 0; k < own.end - own.begin; ++k) made.columns.push_back(column + k);
    first += targets->size();
  }
  return made;
}

}  // namespace riskset::detail
