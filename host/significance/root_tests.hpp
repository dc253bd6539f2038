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
  ProfilePlan(const FittedModel& fitted, const Profile& profile, PlanOptions request);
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

  RootBootstrap bootstrap(double value);
  AdjustedRoot rstar(double value, bool fixed_risk_sets);

 private:
  AdjustedRoot adjust_directly(double value, bool fixed_risk_sets);

  const FittedModel& fitted_;
  const Estimate& estimate_;
  Profile& profile_;
  const TestOptions& options_;
  Run* run_;
};

}  // namespace riskset::detail
