// The tests of one target that rest on the signed root of its likelihood ratio.
#pragma once

#include <memory>

#include "intervals/inversion.hpp"
#include "resampling/run.hpp"
#include "significance/rstar.hpp"

namespace riskset::detail {

// A plan for the profile's model at its present maximum, with the arrays that it points to.
class ProfilePlan {
 public:
  // Pierce and Bellio 2015: for Statistic::kSignedRoot the draws are at the constrained estimate
  // (section 2.2), and for kScorePair at the unconstrained one (section 4).
  ProfilePlan(const FittedModel& fitted, const Profile& profile, PlanOptions request,
              bool root_alone = false);
  // For kScorePair: adds the fit under another test's null, in the same model.
  void add_constrained(const std::vector<double>& beta);
  [[nodiscard]] const Plan& plan() const { return plan_; }

 private:
  std::vector<double> drawn_at_;
  std::vector<double> constrained_;
  ResamplingPlan resampling_;
  Plan plan_;
};

struct RootBootstrap {
  double observed = kMissing;
  double same = 0;                    // roots that are closer than this cannot be told apart
  std::unique_ptr<ProfilePlan> plan;  // these two are null if there is no constrained fit
  std::unique_ptr<Replicates> replicates;
  std::unique_ptr<Sample> roots;
};

// Call it once the profile is held at the null, where its root is `root`. Nothing is solved yet.
RootBootstrap plan_root_bootstrap(const FittedModel& fitted, const Profile& profile, double root,
                                  const TestOptions& options, bool root_alone);

struct AdjustedRoot : Adjustment {
  double root = kMissing;

  [[nodiscard]] double sum() const { return root + np + inf; }
};

// Every value is tested with the same random numbers, so that the statistics can be inverted.
class RootTests {
 public:
  // `run` may be null if nothing is to be drawn.
  RootTests(const FittedModel& fitted, const Estimate& estimate, Profile& profile,
            const TestOptions& options, Run* run)
      : fitted_(fitted), estimate_(estimate), profile_(profile), options_(options), run_(run) {}

  // The value is the test's own null, or one that a search for an interval tries.
  RootBootstrap bootstrap(double value, bool is_null);
  // Stops once both one-sided P-values are sure to exceed `tail`. They are then lower bounds.
  Test curtailed_bootstrap(double null, double tail);
  AdjustedRoot rstar(double value, bool fixed_risk_sets);

  // The histories of r* are the same for all the terms, so one run can serve the tests of many
  // values. Afterwards rstar() takes no run for those that it has served.
  static void share_rstar_run(const std::vector<std::pair<RootTests*, double>>& tests);

 private:
  [[nodiscard]] bool is_beside_estimate(double value) const;
  RootBootstrap plan_bootstrap(double value, bool root_alone);
  AdjustedRoot adjust_directly(double value, bool fixed_risk_sets);

  const FittedModel& fitted_;
  const Estimate& estimate_;
  Profile& profile_;
  const TestOptions& options_;
  Run* run_;
  std::map<double, Matrix> shared_covariances_;  // by the value
};

}  // namespace riskset::detail
