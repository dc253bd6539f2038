// The scale on which a target's symmetric and pivotal intervals are made.
#pragma once

#include <algorithm>
#include <cmath>

#include "replicate/plan/samples.hpp"

namespace riskset::detail {

struct Scale {
  Transform kind = Transform::kNone;
  // The values that the target can take.
  double least = -kInfinity;
  double most = kInfinity;

  // What a log-log scale takes the value to be a share of.
  [[nodiscard]] double whole() const { return std::isinf(most) ? 1 : most; }

  [[nodiscard]] Transformed to(double value) const { return transform(kind, value, whole()); }

  [[nodiscard]] double possible(double value) const { return std::clamp(value, least, most); }

  [[nodiscard]] double back(double scaled) const {
    if (kind == Transform::kNone) return possible(scaled);
    if (kind == Transform::kLog) return std::exp(scaled);
    return whole() * (kind == Transform::kLogLog ? std::exp(-std::exp(-scaled))
                                                 : -std::expm1(-std::exp(scaled)));
  }
};

}  // namespace riskset::detail
