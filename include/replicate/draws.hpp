// From random words to histories. Every step is integer or correctly rounded arithmetic, so that
// all back ends draw the same history.
#pragma once

#include <cstdint>

#include "replicate/philox.hpp"
#include "replicate/plan.hpp"

namespace riskset::detail {

// Exactly uniform on the pool of `ticket`, given its first word (Lemire 2019, algorithm 5).
template <class RandomStream>
RISKSET_TEAM int pick(const Draw& draw, const RandomStream& stream, int ticket,
                      std::uint64_t word) {
  const auto size = static_cast<std::uint32_t>(draw.pool_size[ticket]);
  std::uint64_t product = wide_product(word, size);
  std::uint32_t purpose = kForPicks;
  while (low_half(product) < size && low_half(product) < (0U - size) % size) {
    purpose += kNextAttempt;
    word = stream.block(purpose, ticket / kWordsPerBlock)[ticket % kWordsPerBlock];
    product = wide_product(word, size);
  }
  return draw.pool_begin[ticket] + static_cast<int>(high_half(product));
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
RISKSET_INLINE Real unit_uniform(Real word) {
  return rounded_product(word + 0.5, 0x1p-32);
}

template <class Real>
RISKSET_INLINE Real unit_exponential(Real word) {
  return -repeatable_log(unit_uniform(word));
}

// The log of Exp(1) / risk. Among any subjects, the least key falls to each with probability
// proportional to its risk.
template <class Real>
RISKSET_INLINE Real failure_key(Real exponential, double log_risk) {
  return repeatable_log(exponential) - log_risk;
}

// Rises with failure_key(), and takes no log.
//
// The weighted permutation (Jiang and Kalbfleisch 2006, Procedure 2.1) ranks a stratum's subjects
// by it. Time runs from the last position to the first. A failure takes the lowest rank left, so
// the failures are simply the uncensored in rank order. A censoring after f failures, whose pick is
// k, takes number f + k of those not yet censored.
template <class Real>
RISKSET_INLINE Real permutation_key(Real exponential, const Binary<double>& pace) {
  const Binary<Real> lifetime = split_binary(rounded_product(exponential, pace.mantissa));
  return (lifetime.exponent + pace.exponent) + lifetime.mantissa;
}

// The censored position whose pick it is.
RISKSET_INLINE int place_of_pick(const Draw& draw, int ticket) {
  return draw.pool_begin[ticket] + draw.pool_size[ticket] - 1;
}

// What a history makes of one row.
template <class Real>
struct RowUse {
  Real count;   // how many failures Efron's ties take it for
  Real weight;  // of all those copies together
};

template <class Real>
RISKSET_INLINE Real row_multiplier(const Plan& plan, int row, Real ticket_total) {
  const bool brings_copies = plan.draw.clustered && !plan.model.copies.empty();
  return brings_copies ? ticket_total * plan.model.copies[row] : ticket_total;
}

// Whether the two fields of RowUse are always the same.
RISKSET_INLINE bool weighs_by_count(const Plan& plan) {
  return plan.draw.kind != DrawKind::kExponentials && plan.draw.copies_tie &&
         plan.model.weights.empty();
}

template <class Real>
RISKSET_INLINE RowUse<Real> row_use(const Plan& plan, int row, Real multiplier) {
  const Model& model = plan.model;
  RowUse<Real> use{multiplier, multiplier};
  if (plan.draw.kind == DrawKind::kExponentials) {
    use.count = Real(model.copies_of(row));
  } else if (!plan.draw.copies_tie) {
    use.count = smaller(multiplier, Real(plan.draw.clustered ? model.copies_of(row) : 1.0));
  }
  if (!model.weights.empty()) use.weight = multiplier * Real(model.weights[row]);
  return use;
}

}  // namespace riskset::detail
