// The adjustments of the signed root (Pierce and Bellio 2015, sections 4 and 5).
#pragma once

#include "model/matrices.hpp"
#include "model/profile.hpp"

namespace riskset::detail {

// r* is r + np + inf. Both are NaN where the approximation breaks down.
struct Adjustment {
  double np = kMissing;
  double inf = kMissing;
};

// Skovgaard 1996, at the profile's present maximum. `covariances` has a row for each term's score
// at the estimate, and the columns of Statistic::kScorePair.
Adjustment adjust_root(Profile& profile, double root, const Matrix& covariances);

// Those covariances if each failure were drawn again from the risk set that it had. With the exp
// risk they give the paper's equation 6.
Matrix covariances_in_fixed_risk_sets(const Profile& profile);

}  // namespace riskset::detail
