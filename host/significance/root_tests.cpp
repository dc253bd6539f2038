#include "significance/root_tests.hpp"

#include <cmath>

namespace riskset::detail {
namespace {

// At the estimate both adjustments of r* are 0 / 0. They are smooth there, and are interpolated
// across this many standard errors each way.
constexpr double kGap = 0.05;

}  // namespace

ProfilePlan::ProfilePlan(const FittedModel& fitted, const Profile& profile, PlanOptions request,
                         bool root_alone)
    : drawn_at_(request.statistic == Statistic::kSignedRoot ? profile.original_beta()
                                                            : fitted.fit.beta),
      constrained_(profile.maximum().beta),
      resampling_(fitted, {request.scheme, request.statistic, false, request.seed, drawn_at_}),
      plan_(resampling_.plan()) {
  plan_.model = profile.model();
  plan_.tested = profile.term();
  plan_.tested_terms = profile.held_terms();
  plan_.root_alone = root_alone;
  plan_.constrained = view_of(constrained_);
  plan_.fitted =
      request.statistic == Statistic::kSignedRoot ? plan_.constrained : view_of(profile.estimate());
  plan_.warm_start = profile.is_regular();
  plan_.moderate_risks &= has_log_risks_within(plan_.model, constrained_, kModerateLogRisk / 2);
}

void ProfilePlan::add_constrained(const std::vector<double>& beta) {
  constrained_.insert(constrained_.end(), beta.begin(), beta.end());
  plan_.constrained = view_of(constrained_);
  plan_.moderate_risks &= has_log_risks_within(plan_.model, beta, kModerateLogRisk / 2);
}

RootBootstrap plan_root_bootstrap(const FittedModel& fitted, const Profile& profile, double root,
                                  const TestOptions& options, bool root_alone) {
  // How far a log-likelihood can fall short of its limit at infinity, or on the boundary.
  const double shortfall = fitted.model.bounded() ? 2e-5 : 1e-7;
  RootBootstrap found{root, shortfall / (std::abs(root) + std::sqrt(shortfall / 2)), nullptr,
                      nullptr, make_host_sample({})};
  if (std::isnan(found.observed) || !can_permute_at(profile.model(), profile.maximum().beta))
    return found;
  found.plan = std::make_unique<ProfilePlan>(
      fitted, profile, PlanOptions{options.scheme, Statistic::kSignedRoot, false, options.run.seed},
      root_alone);
  return found;
}

RootBootstrap RootTests::plan_bootstrap(double value, bool root_alone) {
  return plan_root_bootstrap(fitted_, profile_, profile_.signed_root(value), options_, root_alone);
}

RootBootstrap RootTests::bootstrap(double value, bool is_null) {
  // A run that goes on from a checkpoint may want to save what this one has solved.
  const bool may_be_saved = options_.run.keep_replicates || !options_.run.checkpoint.empty();
  RootBootstrap found = plan_bootstrap(value, !(is_null && may_be_saved));
  if (!found.plan) return found;
  found.replicates = run_->solve(found.plan->plan());
  found.roots = run_->timed([&] {
    return found.replicates->sample({Quantity::kValue, profile_.term()});
  });
  return found;
}

// Besag and Clifford 1991: further replicates can only add to the counts in the tails.
Test RootTests::curtailed_bootstrap(double null, double tail) {
  constexpr std::int64_t kWidestVector = 16;
  const RootBootstrap found = plan_bootstrap(null, true);
  const std::int64_t all = run_->replicates();
  constexpr double kRounding = 1e-9;
  const auto enough = std::max<std::int64_t>(
      static_cast<std::int64_t>((tail + kRounding) * static_cast<double>(all + 1)), 1);
  TailCounts counts;
  for (std::int64_t done = 0; found.plan && done < all;) {
    if (std::min(counts.at_most, counts.at_least) >= enough) {
      counts.all = all;
      break;
    }
    const std::int64_t wanted = done == 0 ? 2 * enough : done / 8;
    const std::int64_t more = std::min((wanted / kWidestVector + 1) * kWidestVector, all - done);
    counts.add(*run_->solve_part(found.plan->plan(), done, more)
                    ->sample({Quantity::kValue, profile_.term()}),
               found.observed, found.same);
    done += more;
  }
  return monte_carlo_test(estimate_, "bootstrap", null, found.observed, counts);
}

AdjustedRoot RootTests::adjust_directly(double value, bool fixed_risk_sets) {
  const double root = profile_.signed_root(value);
  if (std::isnan(root) || !profile_.is_regular()) return {{}, root};
  if (fixed_risk_sets)
    return {adjust_root(profile_, root, covariances_in_fixed_risk_sets(profile_)), root};
  if (const auto shared = shared_covariances_.find(value); shared != shared_covariances_.end())
    return {adjust_root(profile_, root, shared->second), root};
  const int terms = fitted_.model.terms;
  if (run_->replicates() <= terms) return {{}, root};
  const ProfilePlan plan(fitted_, profile_,
                         {Scheme::kPermutation, Statistic::kScorePair, false, options_.run.seed});
  const std::unique_ptr<Replicates> replicates = run_->solve(plan.plan());
  const Matrix covariances =
      run_->timed([&] { return replicates->covariances(terms, 2 * terms + 1); });
  return {adjust_root(profile_, root, covariances), root};
}

void RootTests::share_rstar_run(const std::vector<std::pair<RootTests*, double>>& tests) {
  std::vector<std::pair<RootTests*, double>> served;
  std::optional<ProfilePlan> plan;
  for (const auto& [own, value] : tests) {
    const FittedModel& fitted = own->fitted_;
    const bool is_term = fitted.data.targets()[own->estimate_.place].index < fitted.model.terms;
    if (!is_term || fitted.fit.ending != Ending::kConverged ||
        own->run_->replicates() <= fitted.model.terms || own->is_beside_estimate(value) ||
        !own->profile_.hold({value}) || !own->profile_.is_regular())
      continue;
    served.emplace_back(own, value);
    if (plan) {
      plan->add_constrained(own->profile_.maximum().beta);
    } else {
      plan.emplace(
          fitted, own->profile_,
          PlanOptions{Scheme::kPermutation, Statistic::kScorePair, false, own->options_.run.seed});
    }
  }
  if (!plan) return;
  const Plan& shared = plan->plan();
  const int terms = shared.model.terms;
  const int columns = statistic_columns(shared);
  const Matrix all = served.front().first->run_->solve(shared)->covariances(terms, columns);
  for (int fit = 0; fit < std::ssize(served); ++fit) {
    Matrix& own = served[fit].first->shared_covariances_[served[fit].second];
    for (auto row = all.begin(); row != all.end(); row += columns) {
      own.insert(own.end(), row, row + terms);
      own.insert(own.end(), row + first_column_of_fit(shared, fit),
                 row + first_column_of_fit(shared, fit + 1));
    }
  }
}

bool RootTests::is_beside_estimate(double value) const {
  return std::abs(value - estimate_.estimate) < kGap * estimate_.std_error;
}

AdjustedRoot RootTests::rstar(double value, bool fixed_risk_sets) {
  if (fitted_.fit.ending != Ending::kConverged) return {};
  if (!is_beside_estimate(value)) return adjust_directly(value, fixed_risk_sets);
  const double gap = kGap * estimate_.std_error;
  const double share = (value - estimate_.estimate + gap) / (2 * gap);
  const AdjustedRoot below = adjust_directly(estimate_.estimate - gap, fixed_risk_sets);
  const AdjustedRoot above = adjust_directly(estimate_.estimate + gap, fixed_risk_sets);
  return {{std::lerp(below.np, above.np, share), std::lerp(below.inf, above.inf, share)},
          profile_.signed_root(value)};
}

}  // namespace riskset::detail
