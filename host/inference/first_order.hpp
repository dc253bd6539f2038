// What every command reports of the fit itself.
#pragma once

#include <string>

#include "model/fitted_model.hpp"
#include "riskset/result.hpp"

namespace riskset::detail {

void check_options(const FitOptions& options);

// The model, an estimate for each of fitted.data.targets(), and the warnings so far.
Result describe_fit(std::string command, const FittedModel& fitted);

Interval normal_theory_interval(const Estimate& estimate, IntervalMethod method, double level);

// `statistic` is standard normal at the null, and grows with the estimate.
Test normal_theory_test(const Target& target, std::string method, double null, double statistic);

// Collects the targets that a warning is about, so that it is given once.
class TargetWarning {
 public:
  // `message` has {} for the targets' names.
  TargetWarning(std::string code, std::string message)
      : code_(std::move(code)), message_(std::move(message)) {}
  void add(const Target& target);
  void report(Result& result) const;

 private:
  std::string code_;
  std::string message_;
  std::vector<std::string> names_;
};

inline TargetWarning extreme_endpoint_warning() {
  return {"extreme_order_statistic",
          "An interval for {} ends at the most extreme replicate, and may be too short; raise -B."};
}

}  // namespace riskset::detail
