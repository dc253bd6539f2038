// The contrasts of a hazard-ratio curve.
#pragma once

#include "data/profiles.hpp"

namespace riskset::detail {

// A curve for each profile of `at`, at round values over the middle 95% of the column.
std::vector<RatioCurve> build_ratio_curves(const DesignSource& source,
                                           const RatioCurveOptions& options,
                                           std::vector<std::string> at);

// Of one point of a curve, by its place there.
Target name_ratio(const RatioCurve& curve, std::size_t point);

}  // namespace riskset::detail
