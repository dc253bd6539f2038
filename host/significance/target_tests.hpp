// The tests of Pierce and Bellio 2015 for one coefficient or contrast, and their intervals.
#pragma once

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
  Interval interval(TestMethod method, double level);
  // The interval of kBootstrap or kRstar, from only a few bootstraps: its ends are found no more
  // exactly than a thousand draws determine them.
  Interval quick_interval(TestMethod method, double level);

 private:
  double checked_root(double root);
  Test bootstrap_test(double null);
  Endpoint find_end(TestMethod method, int side, double tail);
  Endpoint find_bootstrap_end(int side, double tail, double guess, double precision);
  Endpoint approach_rstar_end(int side, double tail);

  const FittedModel& fitted_;
  const Estimate& estimate_;
  const TestOptions& options_;
  bool diagnoses_;
  Run* run_;
  TestWarnings& warnings_;
  Inverter inverter_;
  RootTests roots_;
};

}  // namespace riskset::detail
