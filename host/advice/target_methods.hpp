// Sizes up each target, and makes its intervals that need no resampled rows.
#pragma once

#include "advice/curve_limits.hpp"
#include "advice/jackknife.hpp"
#include "advice/likelihood_families.hpp"
#include "advice/mean_methods.hpp"
#include "advice/situation.hpp"

namespace riskset::detail {

class TargetMethods {
 public:
  // `estimates` are the result's, and stay where they are.
  TargetMethods(const Analysis& analysis, const Circumstances& circumstances,
                const std::vector<Estimate>& estimates, const Resampled* resampled);

  Situation situation(const Estimate& estimate);
  // The intervals of a supplementary method, or of wald or robust. They must not outlive this
  // object.
  IntervalFamily family(const Estimate& estimate, IntervalMethod method);
  [[nodiscard]] bool is_affordable(IntervalMethod method) const;

 private:
  [[nodiscard]] TargetKind kind_of(const Estimate& estimate) const;
  [[nodiscard]] Misfit misfit_of(const Estimate& estimate) const;
  // The time at which a query reads one of its curves; for a quantile, that at which it is reached.
  [[nodiscard]] double time_on(const CurveQuery& query, int curve) const;
  std::vector<CurveQuery> list_anchors();
  CurveFunctional functional_of(const CurveQuery& query, int curve);
  [[nodiscard]] double freedom_of(const Estimate& estimate) const;
  // The target's value without the biases of TermFacts.
  double unbiased_value(const Estimate& estimate);
  void size_up_curves(const Estimate& estimate, Situation& situation);

  IntervalFamily jackknife_family(const Estimate& estimate);
  IntervalFamily widened(const Estimate& estimate);
  // The two estimates of a difference. Their errors are the jackknife's if that is wanted, and
  // missing unless both are targets too.
  TwoEstimates parts_of(const Estimate& estimate, bool by_jackknife);
  IntervalFamily joint(const Estimate& estimate);
  IntervalFamily mover(const Estimate& estimate);
  Part part_of(const CurveQuery& query, int curve);
  // Of the methods that are made from the sides of a mean curves' target.
  IntervalFamily mean_family(const Estimate& estimate, IntervalMethod method);

  const Analysis& analysis_;
  const Circumstances& circumstances_;
  const std::vector<Estimate>& estimates_;
  LikelihoodFamilies likelihood_;
  std::optional<CurveLimits> limits_;
  std::optional<MeanMethods> means_;
  // With clusters or weights, the cumulative hazards that give the curves' design effects: the
  // number of each, by its curve and its time.
  std::map<std::pair<int, double>, int> anchors_;
  Jackknife jackknife_;
  Misfit baseline_misfit_ = Misfit::kNone;  // the worst of a parametric model's parameters
};

}  // namespace riskset::detail
