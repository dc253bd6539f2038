#include "significance/root_tests.hpp"

#include <cmath>

namespace riskset::detail {

ProfilePlan::ProfilePlan(const FittedModel& fitted, const Profile& profile, PlanOptions request)
    : drawn_at_(request.statistic == Statistic::kSignedRoot ? profile.original_beta()
                                                            : fitted.fit.beta),
      constrained_(profile.maximum().beta),
      resampling_(fitted, {request.scheme, request.statistic, false, request.seed, drawn_at_}),
      plan_(resampling_.plan()) {
  plan_.model = profile.model();
  plan_.tested = profile.term();
  plan_.constrained = view_of(constrained_);
  plan_.fitted =
      request.statistic == Statistic::kSignedRoot ? plan_.constrained : view_of(profile.estimate());
  plan_.warm_start = profile.is_regular();
  plan_.moderate_risks &= has_log_risks_within(plan_.model, constrained_, kModerateLogRisk / 2);
}

RootBootstrap RootTests::bootstrap(double value) {
  // How far a log-likelihood can fall short of its limit at infinity, or on the boundary.
  const double shortfall = fitted_.model.bounded() ? 2e-5 : 1e-7;
  const double root = profile_.signed_root(value);
  RootBootstrap found{root, shortfall / (std::abs(root) + std::sqrt(shortfall / 2)), nullptr,
                      nullptr, make_host_sample({})};
  if (std::isnan(found.observed) || !can_permute_at(profile_.model(), profile_.maximum().beta))
    return found;
  found.plan = std::make_unique<ProfilePlan>(
      fitted_, profile_,
      PlanOptions{options_.scheme, Statistic::kSignedRoot, false, options_.run.seed});
  found.replicates = run_->solve(found.plan->plan());
  found.roots = run_->timed([&] {
    return found.replicates->sample({Quantity::kValue, profile_.term()});
  });
  return found;
}

AdjustedRoot RootTests::adjust_directly(double value, bool fixed_risk_sets) {
  const double root = profile_.signed_root(value);
  if (std::isnan(root) || !profile_.is_regular()) return {{}, root};
  if (fixed_risk_sets)
    return {adjust_root(profile_, root, covariances_in_fixed_risk_sets(profile_)), root};
  const int terms = fitted_.model.terms;
  if (run_->replicates() <= terms) return {{}, root};
  const ProfilePlan plan(fitted_, profile_,
                         {Scheme::kPermutation, Statistic::kScorePair, false, options_.run.seed});
  const std::unique_ptr<Replicates> replicates = run_->solve(plan.plan());
  const Matrix covariances =
      run_->timed([&] { return replicates->covariances(terms, 2 * terms + 1); });
  return {adjust_root(profile_, root, covariances), root};
}

// At the estimate both adjustments are 0 / 0. They are smooth there, and are interpolated across
// it.
AdjustedRoot RootTests::rstar(double value, bool fixed_risk_sets) {
  constexpr double kGap = 0.05;  // in standard errors
  if (fitted_.fit.ending != Ending::kConverged) return {};
  const double gap = kGap * estimate_.std_error;
  const double share = (value - estimate_.estimate + gap) / (2 * gap);
  if (share <= 0 || share >= 1) return adjust_directly(value, fixed_risk_sets);
  const AdjustedRoot below = adjust_directly(estimate_.estimate - gap, fixed_risk_sets);
  const AdjustedRoot above = adjust_directly(estimate_.estimate + gap, fixed_risk_sets);
  return {{std::lerp(below.np, above.np, share), std::lerp(below.inf, above.inf, share)},
          profile_.signed_root(value)};
}

}  // namespace riskset::detail
