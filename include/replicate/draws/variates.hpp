// From random words to uniform, exponential and discrete variates. Every step is integer or
// correctly rounded arithmetic, so that all back ends draw the same history.
#pragma once

#include <cstdint>

#include "replicate/draws/philox.hpp"
#include "replicate/plan/plan.hpp"

namespace riskset::detail {

// Exactly uniform on the urn of `unit`, given its first word (Lemire 2019, algorithm 5).
template <class RandomStream>
RISKSET_TEAM int pick(const Draw& draw, const RandomStream& stream, int unit, std::uint64_t word) {
  const auto size = static_cast<std::uint32_t>(draw.urn_size[unit]);
  std::uint64_t product = wide_product(word, size);
  std::uint32_t purpose = kForPicks;
  while (low_half(product) < size && low_half(product) < (0U - size) % size) {
    purpose += kNextAttempt;
    word = stream.block(purpose, unit / kWordsPerBlock)[unit % kWordsPerBlock];
    product = wide_product(word, size);
  }
  return draw.urn_begin[unit] + static_cast<int>(high_half(product));
}

inline constexpr double kLogTwo = 0.6931471805599453;

// Maths libraries differ in the last bit; this series for 2 atanh((m - 1) / (m + 1)) does not.
template <class Real>
RISKSET_INLINE Real repeatable_log(Real x) {
  constexpr double kRootTwo = 1.4142135623730951;
  constexpr int kTerms = 10;
  const Binary<Real> binary = split_binary(x);
  const auto high = binary.mantissa > kRootTwo;
  const Real mantissa = choose(high, rounded_product(binary.mantissa, 0.5), binary.mantissa);
  const Real exponent = choose(high, binary.exponent + 1.0, binary.exponent);
  const Real ratio = (mantissa - 1.0) / (mantissa + 1.0);
  const Real square = rounded_product(ratio, ratio);
  const Real series = polynomial<0, kTerms>(
      square, [](int k) { return 2.0 / (2 * k + 1); },
      [](Real a, Real b) { return rounded_product(a, b); });
  return rounded_product(series, ratio) + rounded_product(exponent, kLogTwo);
}

// `word` is a random 32-bit word as a real number.
template <class Real>
RISKSET_INLINE Real standard_uniform(Real word) {
  return rounded_product(word + 0.5, 0x1p-32);
}

template <class Real>
RISKSET_INLINE Real standard_exponential(Real word) {
  return -repeatable_log(standard_uniform(word));
}

// The log of Exp(1) / risk. Among any subjects, the least key falls to each with probability
// proportional to its risk.
template <class Real>
RISKSET_INLINE Real failure_key(Real exponential, double log_risk) {
  return repeatable_log(exponential) - log_risk;
}

}  // namespace riskset::detail
