// The exponential of the fast kernels, whose results count only if every log risk is moderate.
#pragma once

#include "replicate/draws/variates.hpp"

namespace riskset::detail {

inline __device__ float moderate_exp(float x) { return exponential(x); }

// Unlike the library's it has no branches for overflow. It is 2^k exp(r) with r within half of
// log 2, where twelve terms of Taylor's series leave less than the last bit (Cody and Waite 1980).
inline __device__ double moderate_exp(double x) {
  constexpr double kRounder =
      0x1.8p52;  // adding it leaves the nearest whole number in the low bits
  constexpr double kRestOfLogTwo = 2.3190468138462996e-17;
  const double rounded = ::fma(x, 1 / kLogTwo, kRounder);
  const double twos = rounded - kRounder;
  const double rest = ::fma(twos, -kRestOfLogTwo, ::fma(twos, -kLogTwo, x));
  constexpr int kDegree = 12;
  double coefficient = 1.0 / 479'001'600;  // 1 / 12!
  double sum = coefficient;
  RISKSET_UNROLL
  for (int power = kDegree; power > 0; --power) sum = sum * rest + (coefficient *= power);
  std::uint64_t bits = 0;
  ::memcpy(&bits, &rounded, sizeof bits);
  bits = (bits << kMantissaBits) + kBitsOfOne;
  double scale = 0;
  ::memcpy(&scale, &bits, sizeof scale);
  return sum * scale;
}

}  // namespace riskset::detail
