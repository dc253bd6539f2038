// The influence of each row on what is read off a mean curve (Ozenne and others 2020): as a member,
// through the baseline hazards, through the coefficients and through the weights.
#pragma once

#include <memory>
#include <vector>

#include "model/host_state.hpp"
#include "targets/mean_curves/mean_plan.hpp"
#include "targets/mean_curves/mean_slopes.hpp"

namespace riskset::detail {

// The sum of a curve's risks at some rising times, each with its weight.
struct RiskSum {
  std::vector<double> times;
  std::vector<double> weights;
};

class MeanInfluence {
 public:
  // `arrays` hold the hazards of the original data. All three must outlive it.
  MeanInfluence(const FittedModel& fitted, const MeanPlan& plan,
                const MeanCurveArrays<double>& arrays);

  struct Found {
    std::vector<double> influence;  // of each sorted row
    double by_log_time = 0;         // of a parametric curve: the sum's slope as all its times grow
  };

  // arrays.members must hold the curve's members, as for a MeanTracer.
  [[nodiscard]] Found of(const MeanCurve& curve, const RiskSum& sum) const;

 private:
  // The sum's derivatives in one cause's model.
  struct CauseSlopes {
    std::vector<double> by_term;
    std::vector<double> by_group;  // in its hazard
  };

  // Also lists the points that it is about.
  StratumHazards cox_hazards(int stratum, const RiskSum& later_weights,
                             std::vector<int>& points) const;
  void add_cox_slopes(int stratum, const std::vector<int>& points, const PartSlopes& part,
                      std::vector<CauseSlopes>& slopes) const;
  // Returns what it adds to Found::by_log_time.
  double add_parametric_slopes(int stratum, const RiskSum& sum, const PartSlopes& part,
                               CauseSlopes& slopes) const;
  void add_member_slopes(const CurvePart& part, const Cohort<double>& members,
                         const PartSlopes& found, std::vector<CauseSlopes>& slopes) const;
  // With the weights taken as known. It completes slopes.by_term.
  void add_baseline_influence(int cause, CauseSlopes& slopes, std::vector<double>& influence) const;

  const FittedModel& fitted_;
  const MeanPlan& tables_;
  const MeanCurves& plan_;
  const MeanCurveArrays<double>& arrays_;
  std::vector<std::unique_ptr<HostState>> states_;  // of each cause of a Cox model, at its fit
};

}  // namespace riskset::detail
