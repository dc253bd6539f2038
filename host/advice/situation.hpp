// All that the rules look at, for one target.
#pragma once

#include <cstdint>

#include "advice/circumstances.hpp"

namespace riskset::detail {

enum class TargetKind : std::uint8_t {
  kTerm,        // a coefficient or a contrast
  kCurvePoint,  // the survival or the cumulative hazard of a Cox model
  kQuantile,    // of a Cox model
  kDifference,  // of two of either
  kSmooth,      // what is read off a parametric baseline, and any other derived target
  kLocal,
  kMean,          // what is read off one mean curve or two
  kMeanQuantile,  // the same, if it is a quantile of a step curve
};

// How far the sandwich says that the model's errors are off.
enum class Misfit : std::uint8_t { kNone, kLikely, kClear };

struct Situation {
  TargetKind kind = TargetKind::kTerm;
  double events = 0;           // that it rests on; 0 if the estimate is not finite
  double freedom = kInfinity;  // of a variance that is estimated from the units
  // The sizes of the two biases, in standard errors.
  double tie_bias = 0;
  double crowding_bias = 0;
  bool has_unknown_tie_bias = false;  // which is large, and cannot be allowed for
  Misfit misfit = Misfit::kNone;
  bool hangs_on_one_unit = false;   // without which, or even with which, it has no finite estimate
  bool sandwich_is_steady = false;  // the weights are equal, and it agrees with the failures' error
};

}  // namespace riskset::detail
