// The tests of Pierce and Bellio 2015 for one coefficient or contrast, and their intervals.
#pragma once

#include "intervals/host_inversions.hpp"
#include "significance/root_tests.hpp"

namespace riskset::detail {

struct TestWarnings : InversionWarnings {
  TargetWarning no_rstar{
      "no_rstar",
      "There is no r* for {}. It needs both fits to be finite and off the boundary, and a null not "
      "too far out. The bootstrap needs neither."};
  TargetWarning no_root{"no_likelihood_ratio",
                        "There is no likelihood ratio for {}: a fit failed, or the likelihood has "
                        "a second and higher "
                        "maximum near the null."};
  TargetWarning no_score{"no_score_test",
                         "There is no score test for {}: at the null no information is left, or "
                         "the fit lies on the boundary."};
  TargetWarning partial{"replicates_missing",
                        "Some replicates have no likelihood ratio for {}, and are left out."};
};

class TargetTests {
 public:
  // `estimate` is one of the fitted model's. `run` may be null if nothing is to be drawn. With
  // `diagnoses`, the score is also followed beyond the ends of its interval.
  TargetTests(const FittedModel& fitted, const Estimate& estimate, const TestOptions& options,
              bool diagnoses, Run* run, TestWarnings& warnings);

  // Throws unless every risk can be positive at the value.
  void require_possible(double null) const { inverter_.require_possible(null); }
  Test test(TestMethod method, double null);
  RootTests& roots() { return roots_; }
  // Appends the method's interval, or leaves that to `inversions` if it takes no replicates.
  void add_interval(TestMethod method, double level, HostInversions& inversions,
                    std::vector<Interval>& intervals);
  // The interval of kBootstrap or kRstar, from only a few bootstraps: its ends are found no more
  // exactly than a thousand draws determine them.
  Interval quick_interval(TestMethod method, double level);

 private:
  // From one value towards the end at which r* is z.
  struct RstarStep {
    double end = kMissing;
    double miss = kMissing;  // of r* at that value
  };

  double checked_root(double root);
  Test bootstrap_test(double null);
  double where_root_is(int side, double level);
  RstarStep step_to_rstar_end(int side, double z, double from);
  RstarStep first_step_to_rstar_end(int side, double z);
  Endpoint approach_rstar_end(int side, double tail, double tolerance);
  std::optional<Endpoint> approach_bootstrap_end(int side, double tail);
  Endpoint bracket_bootstrap_end(int side, double tail, double precision);
  Endpoint find_drawn_end(TestMethod method, int side, double tail);

  const FittedModel& fitted_;
  const Estimate& estimate_;
  const TestOptions& options_;
  bool diagnoses_;
  Run* run_;
  TestWarnings& warnings_;
  Inverter inverter_;
  RootTests roots_;
  std::map<std::pair<int, double>, RstarStep> first_steps_;  // by side and z
};

}  // namespace riskset::detail
