// The standard errors that come of leaving out one unit at a time (Lipsitz and Parzen 1996).
#pragma once

#include <map>

#include "advice/units.hpp"
#include "analysis/analysis.hpp"

namespace riskset::detail {

// A place numbers the analysis's estimates, and after them the further queries in `more`.
class Jackknife {
 public:
  Jackknife(const Analysis& analysis, const Units& units, std::vector<CurveQuery> more);

  [[nodiscard]] int place_of_more(int index) const;
  [[nodiscard]] double value(int place) const;
  // The model-based standard error of one of `more`.
  [[nodiscard]] double model_error(int place) const {
    return more_fitted_->std_error(place - place_of_more(0));
  }
  // The influence of each sorted row.
  [[nodiscard]] std::vector<double> influence(int place) const;
  // The jackknife standard error on that scale. It is not finite if leaving out some unit leaves no
  // finite estimate.
  double error(int place, const Scale& scale);

 private:
  // Among the values of LeaveOut, or -1. For a derived target it is known only after refit().
  [[nodiscard]] int column_of(int place) const;
  [[nodiscard]] std::vector<int> units_to_refit() const;
  void refit();

  const Analysis& analysis_;
  const Units& units_;
  std::vector<CurveQuery> more_;
  std::unique_ptr<CurveFit> more_fitted_;
  DerivedPlan plan_;                            // made by refit()
  std::map<int, std::vector<double>> without_;  // each unit that was left out
};

}  // namespace riskset::detail
