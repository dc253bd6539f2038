// How the fit of one history ended.
#pragma once

#include <cstdint>

#include "replicate/base/portable.hpp"

namespace riskset::detail {

// Up to kBoundary, which counts as converged, these are in the order of riskset::Outcome.
enum class Ending : std::uint8_t {
  kConverged,
  kInfinite,
  kSingular,
  kNoEvents,
  kNotConverged,
  kBoundary,
  kSeparated  // in the propensity model, however the other fit ended
};
inline constexpr int kEndings = 7;

// The solver holds an Ending as a number, its code, so that each SIMD lane can have its own.
template <class Real>
RISKSET_INLINE Real code_of(Ending ending) {
  return static_cast<double>(ending);
}

template <class Real>
RISKSET_INLINE auto ends_as(Real code, Ending ending) {
  return magnitude(code - code_of<Real>(ending)) < 0.5;
}

}  // namespace riskset::detail
