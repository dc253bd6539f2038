// Which curves are compared, at which times they are read by default, and how that is named.
#pragma once

#include <string>
#include <vector>

#include "model/fitted_model.hpp"

namespace riskset::detail {

// One curve, or one and the curve that it is compared with. Both count within a list of profiles.
struct CurvePair {
  int curve = 0;
  int versus = -1;
};

// Each later profile's curves, against the first profile's only curve or else its curve in the same
// stratum. `flag` is for the error.
std::vector<CurvePair> compared_curves(const std::vector<CovariateProfile>& curves,
                                       const CurveOptions& options, const std::string& flag);

// Whether the options leave it to the program to pick the times, and the quantiles.
bool picks_times(const CurveOptions& options, bool band);
bool picks_quantiles(const CurveOptions& options);

// Up to 50 of the failure times in these strata of the design, with the first and the last.
std::vector<double> picked_times(const FittedModel& fitted, const std::vector<int>& strata);

// Such as "survival(30 | 2 - 1 | large)". `sign` is empty for a single curve.
Target name_on_curve(const std::string& name, double at, const CovariateProfile& curve,
                     const CurveOptions& options, const std::string& sign);

// Throws InputError if there are too many.
void check_target_count(std::size_t count);

}  // namespace riskset::detail
