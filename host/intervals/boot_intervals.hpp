// Makes one target's intervals and summaries from its replicates.
#pragma once

#include "analysis/warnings.hpp"
#include "intervals/centring.hpp"
#include "intervals/interval_rules.hpp"
#include "resampling/boot_options.hpp"

namespace riskset::detail {

struct TargetReplicates {
  const Replicates& replicates;
  std::int64_t count;
  std::size_t estimate;  // among the result's
  int column;            // in the replicates' table, or -1
  // Given if there is an inner bootstrap: for each replicate, its summary and its own value.
  const std::vector<JobSummary>* inner = nullptr;
  const double* values = nullptr;
};

// What the inner replicates are to be asked about an estimate.
SampleRequest inner_request(const Analysis& analysis, const Result& result, std::size_t estimate,
                            int column);

class IntervalMaker {
 public:
  IntervalMaker(const Analysis& analysis, const ResolvedBootOptions& resolved, const Draw& draw,
                Result& result)
      : analysis_(analysis), resolved_(resolved), draw_(draw), result_(result) {}

  void add(const TargetReplicates& target);
  void report_warnings() const;
  // Tests of null_of(): one for each interval that was made from the replicates of a target that
  // is tested.
  [[nodiscard]] const std::vector<Test>& tests() const { return tests_; }

 private:
  void summarize(Estimate& estimate, const Scale& scale) const;
  void add_interval(const TargetReplicates& target, IntervalMethod method, bool sampled);
  Ends find_ends(const TargetReplicates& target, IntervalMethod method, Interval& interval);
  Ends scaled_ends(const TargetReplicates& target, IntervalMethod method);
  [[nodiscard]] bool wants_test(const Estimate& estimate) const;
  // Keeps the test whose statistic is `observed`, against the sample of its replicates.
  void keep_test(const Estimate& estimate, IntervalMethod method, double observed,
                 const Sample& sample);
  // The same for an interval that is read off the replicates at corrected levels, of which
  // nominal(share of the replicates) gives the level that is asked for.
  void keep_test(const Estimate& estimate, IntervalMethod method,
                 const std::function<double(double)>& nominal);
  [[nodiscard]] Accelerator accelerator(const TargetReplicates& target) const;
  [[nodiscard]] Accelerator sampling_acceleration(const TargetReplicates& target) const;
  [[nodiscard]] double tail() const { return (1 - level_) / 2; }

  const Analysis& analysis_;
  const ResolvedBootOptions& resolved_;
  const Draw& draw_;
  Result& result_;
  double level_ = 0;   // of the interval being made
  Centring centring_;  // these two are of the target in hand
  std::unique_ptr<Sample> values_;
  std::vector<Test> tests_;
  TargetWarning extreme_ = extreme_endpoint_warning();
  TargetWarning undefined_{
      "interval_undefined",
      "An interval for {} cannot be found: the estimate is at the end of its range, too few "
      "replicates have one, or all lie on one side of it."};
  TargetWarning uncalibrated_{
      "calibration_failed",
      "The calibrated interval for {} asks for a level beyond every inner replicate, and "
      "may be too short; raise --inner."};
  TargetWarning unscaled_{"replicates_without_error",
                          "Some replicates have no standard error for {}, and are left out of the "
                          "studentized interval."};
  TargetWarning partial_{"replicates_missing",
                         "Some replicates cannot estimate {}, and are left out for that alone."};
};

}  // namespace riskset::detail
