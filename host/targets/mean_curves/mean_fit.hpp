// The mean curves of the original data, by the code that traces those of the replicates.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "targets/mean_curves/mean_plan.hpp"
#include "targets/scale.hpp"

namespace riskset::detail {

// `functional` counts within the queries that it was made from.
class MeanFit {
 public:
  // `fitted` and `queries` must outlive it.
  MeanFit(const FittedModel& fitted, const std::vector<MeanQuery>& queries);
  MeanFit(const MeanFit&) = delete;
  MeanFit& operator=(const MeanFit&) = delete;
  ~MeanFit();

  [[nodiscard]] const MeanPlan& plan() const { return plan_; }
  [[nodiscard]] const MeanQuery& query(int functional) const { return queries_[functional]; }
  [[nodiscard]] double value(int functional) const { return values_[functional]; }
  // As FittedTargets::influence(). It is missing where the value is not finite.
  [[nodiscard]] std::vector<double> influence(int functional) const;
  // From the influence of each sorted row, over the clusters if there are any.
  [[nodiscard]] double error_from(const std::vector<double>& influence) const;
  // The one on which it is most nearly normal.
  [[nodiscard]] Scale scale(int functional) const;

  // Whether it is a quantile of a step curve, which is no smooth function of the data.
  [[nodiscard]] bool is_step_quantile(int functional) const;

  // A risk, with the scale that risks have. For a step quantile it is the curve's risk at that
  // time, or at its end if the quantile is not reached. Any other functional stands for itself.
  struct Smooth {
    double value;
    double error;
    Scale scale;
    std::vector<double> influence;
  };
  [[nodiscard]] Smooth smooth_form(int functional) const;

  // Each functional of a Cox model at other coefficients, and as ties bias it least: see
  // CurveTracer. Of cause-specific models, only the censoring at tied times is allowed for.
  [[nodiscard]] std::vector<double> untied_values(const std::vector<double>& beta) const;

  // When that functional's step curve first reaches the risk; infinite if it never does.
  [[nodiscard]] double time_reaching(int functional, double risk) const;

 private:
  struct State;

  // Whether an infinite coefficient has taken it to an end of its range, where it has no error.
  [[nodiscard]] bool is_at_limit(int functional) const;
  // For a step quantile, the influence on its smooth_form().
  [[nodiscard]] std::vector<double> smooth_influence(int functional) const;
  // The place in MeanCurves::times at which a step quantile is reached, or else the last; or -1.
  [[nodiscard]] int crossing_of(int functional) const;

  const FittedModel& fitted_;
  const std::vector<MeanQuery>& queries_;
  MeanPlan plan_;
  std::vector<int> cluster_;
  std::unique_ptr<State> state_;
  std::vector<double> values_;
  std::map<int, std::vector<double>>
      risks_;  // at each time, of the curves that have step quantiles
  mutable std::map<int, std::vector<double>> kept_influences_;
};

}  // namespace riskset::detail
