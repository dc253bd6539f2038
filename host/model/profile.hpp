// The fit with one target held at a value, and the other terms free.
#pragma once

#include <vector>

#include "model/cox_fit.hpp"

namespace riskset::detail {

class Profile {
 public:
  Profile(const Model& model, const CoxFit& fit, int target);

  // Jiang and Kalbfleisch 2006, section 3.2, signed: positive below the estimate. NaN where no
  // information is left. `value` is in the user's units.
  double studentized_score(double value);

 private:
  // The model in which the target takes the place of term `held_`.
  Model rebase(const Model& model, int target);

  double unscale_;
  int held_ = 0;
  std::vector<double> x_;
  double near_ = 0;            // a prediction is trusted this far from a finite maximum
  std::vector<double> last_;   // the latest constrained maximum
  std::vector<double> slope_;  // of each term's constrained estimate in the target's value
  HostSolver solver_;
};

}  // namespace riskset::detail
