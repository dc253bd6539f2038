// What is read off the survival curves, and the Curves of a plan that reads it.
#pragma once

#include <vector>

#include "model/fitted_model.hpp"

namespace riskset::detail {

// The points of a band, with the cumulative hazard at each.
struct BandTable {
  int first_point = 0;
  std::vector<double> centre;
  bool log_log = true;
  std::vector<double> times{};  // of a parametric model, whose points these are
};

struct CurveQuery {
  Target target;
  FunctionalKind kind = FunctionalKind::kSurvival;
  int curve = 0;   // among the design's profiles, or else baseline_curve()
  int minus = -1;  // another, for a difference
  double at = 0;   // a time, a probability, or the number of a baseline's parameter
  const BandTable* band = nullptr;
};

// The number of the curve at covariates of 0 in one of the design's strata. Given that number, it
// returns the stratum.
inline int baseline_curve(int stratum) { return -1 - stratum; }

// The queries for the parameters of a parametric baseline, stratum after stratum.
std::vector<CurveQuery> list_baseline_queries(const FittedModel& fitted,
                                              const BaselineOptions& options);

// For each curve: survival, cumulative hazard and quantiles. Then the differences. There are none
// if the design adjusts_curves().
std::vector<CurveQuery> list_curve_queries(const FittedModel& fitted, const CurveOptions& options,
                                           bool band);

// A profile that has one curve only serves every stratum.
const CovariateProfile& find_profile(const Design& design, int number, const std::string& stratum);

// The layout's failure times in a stratum, rising.
std::vector<double> failure_times(const Layout& layout, int stratum);

// The last of the rising `times` up to `time`, or -1. One that is later only by rounding counts.
int point_at(const std::vector<double>& times, double time);

class CurvePlan {
 public:
  // `reweighted` says whether the draw changes how much each row counts.
  CurvePlan(const FittedModel& fitted, const std::vector<CurveQuery>& queries, bool reweighted);
  [[nodiscard]] Curves view() const;

 private:
  void add_curve(const FittedModel& fitted, const CovariateProfile& profile, bool estimable,
                 const std::vector<const CurveQuery*>& queries);

  CurveShape shape_;
  std::vector<Curve> curves_;
  std::vector<Functional> functionals_;
  std::vector<FunctionalPair> targets_;
  std::vector<double> profiles_;
  std::vector<double> to_mean_;
  std::vector<int> row_stratum_;
  std::vector<double> band_centre_;
  std::vector<double> band_time_;
};

}  // namespace riskset::detail
