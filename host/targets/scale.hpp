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

  [[nodiscard]] Transformed to(double value) const { return transform(kind, value); }

  [[nodiscard]] double possible(double value) const { return std::clamp(value, least, most); }

  [[nodiscard]] double back(double scaled) const {
    if (kind == Transform::kNone) return possible(scaled);
    return kind == Transform::kLog ? std::exp(scaled) : std::exp(-std::exp(-scaled));
  }
};

}  // namespace riskset::detail
