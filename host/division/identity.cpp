#include "division/identity.hpp"

#include "targets/type.hpp"

namespace riskset::detail {

Fingerprint with_fit_options(Fingerprint print, const FitOptions& options) {
  print.add(options.ties, options.weight_type, options.firth, options.contrasts,
            options.risk_power);
  for (const TargetType* type : DerivedPlans::on_host()) type->identify(options, print);
  if (const auto& baseline = options.baseline)
    print.add(baseline->family, baseline->cuts, baseline->time_weight, baseline->from,
              baseline->to);
  if (const RatioCurveOptions& ratio = options.ratio_curve; !ratio.column.empty())
    print.add(ratio.column, ratio.reference.value_or(kMissing));
  if (const PropensityOptions& weights = options.propensity; !weights.formula.empty())
    print.add(weights.estimand, weights.stabilize, weights.trim);
  return print;
}

// The fit is left out where the data settle it, since its last bits may differ between releases.
Fingerprint fingerprint_of(const Plan& plan) {
  Fingerprint print;
  print.add(plan.statistic, table_columns(plan), plan.covariance.empty());
  for (const TargetType* type : DerivedPlans::on_host()) type->identify(plan.derived, print);
  if (plan.statistic == Statistic::kSignedRoot || plan.statistic == Statistic::kScorePair)
    print.add(plan.tested, plan.fitted, plan.constrained, plan.model.x, plan.model.time_terms.mix);
  if (plan.tested_terms > 1) print.add(plan.tested_terms);
  return print;
}

}  // namespace riskset::detail
