// The standard errors that come of leaving out one unit at a time (Lipsitz and Parzen 1996).
#pragma once

#include <map>

#include "advice/units.hpp"
#include "inference/analysis.hpp"

namespace riskset::detail {

// A reading is one of the result's estimates or, after those of the analysis, one of `more`.
class Jackknife {
 public:
  Jackknife(const Analysis& analysis, const Units& units, std::vector<CurveSpec> more);

  [[nodiscard]] int place_of_more(int index) const;
  [[nodiscard]] double value(int reading) const;
  // Of one of `more`.
  [[nodiscard]] double model_error(int reading) const {
    return more_fitted_->std_error(reading - place_of_more(0));
  }
  // Of each sorted row.
  [[nodiscard]] std::vector<double> influence(int reading) const;
  // On the scale. It is not finite if the reading is not so without some unit.
  double error(int reading, const Scale& scale);

 private:
  // Among the values of LeaveOut, or -1.
  [[nodiscard]] int column_of(int reading) const;
  [[nodiscard]] std::vector<int> units_to_refit() const;
  void refit();

  const Analysis& analysis_;
  const Units& units_;
  std::vector<CurveSpec> more_;
  std::unique_ptr<CurveFit> more_fitted_;
  std::map<int, std::vector<double>> without_;  // each unit that was left out
};

}  // namespace riskset::detail
