// riskset::fit.
#include "advice/advise.hpp"
#include "analysis/concordance.hpp"
#include "analysis/first_order.hpp"
#include "analysis/fit_extras.hpp"
#include "commands/commands.hpp"
#include "intervals/inversion.hpp"
#include "intervals/regions.hpp"

namespace riskset {
namespace detail {
namespace {

// Hjort 1992, after 2.7.
void add_ellipsoids(const Analysis& analysis, const JointTerms& joint,
                    const std::vector<double>& levels, Result& result) {
  if (joint.estimates.empty()) return;
  const Covariance covariance = find_covariance(analysis, result, joint.estimates);
  std::vector<double> centre;
  for (const int k : joint.estimates) {
    const Estimate& estimate = result.estimates[k];
    centre.push_back(std::isfinite(estimate.std_error) ? estimate.estimate : kMissing);
  }
  for (const double level : levels) {
    result.regions.push_back(wald_region(joint, "wald", level, {centre, covariance.model}));
    result.regions.push_back(wald_region(joint, "robust", level, {centre, covariance.robust}));
  }
}

}  // namespace

Result fit(Design design, const FitOptions& options, const FitExtras& extras,
           const CallContext& context) {
  if (!options.baseline && (extras.posterior || !extras.local_times.empty()))
    throw InputError("--bayes and --local are for models with --baseline");
  for (const double value : extras.point) require_finite_null(value);
  const Analysis analysis(std::move(design), options);
  const std::vector<double> levels = context.levels_for(options);
  Result result = analysis.describe("fit");
  if (context.diagnoses) add_concordance(analysis.fitted, result.model);
  if (extras.posterior) add_posterior(analysis, extras, result);
  for (std::size_t k = 0; k < result.estimates.size(); ++k) {
    add_normal_theory(result.estimates[k], levels, analysis.scale_of(k), result);
  }
  JointTerms joint = find_joint_terms(analysis, result, extras.terms, 0, extras.point);
  if (context.diagnoses && (extras.covariance || options.baseline)) {
    const std::vector<int> parameters = analysis.parameters(result);
    result.covariance = find_covariance(analysis, result, parameters);
    if (options.baseline && extras.terms.empty())
      joint = {result.covariance->terms, parameters, {}};
  }
  add_ellipsoids(analysis, joint, levels, result);
  if (extras.influence) result.influence = find_influence(analysis, result);
  if (!extras.local_times.empty()) add_local_fits(analysis, extras, result);
  if (context.advises) advise(analysis, context, nullptr, result);
  return result;
}

}  // namespace detail

Result fit(const Table& table, std::string_view formula, const FitOptions& options,
           const FitExtras& extras) {
  return detail::fit(detail::checked_design(table, formula, options), options, extras, {});
}

}  // namespace riskset
