// The random numbers of one simulated data set.
#pragma once

#include <cmath>

#include "replicate/draws/philox.hpp"

namespace riskset::detail {

class Uniforms {
 public:
  // No replicate uses these purposes.
  enum class For : std::uint8_t { kScenario = 16, kSeed, kCovariates, kTimes, kSampling };

  Uniforms(std::uint64_t seed, std::uint64_t number, For purpose)
      : stream_{seed, number}, purpose_(static_cast<std::uint32_t>(purpose)) {}

  // Few enough bits for a double, and so for R, to hold.
  std::uint64_t bits() {
    const Block<std::uint64_t> words = stream_.block(purpose_, used_++);
    return (words[0] << (kBits - kWordBits)) | (words[1] >> (2 * kWordBits - kBits));
  }
  double uniform() { return std::ldexp(static_cast<double>(bits()) + 0.5, -kBits); }
  double exponential() { return -std::log(uniform()); }

 private:
  static constexpr int kBits = 52;
  Stream<std::uint64_t> stream_;
  std::uint32_t purpose_;
  std::uint32_t used_ = 0;
};

}  // namespace riskset::detail
