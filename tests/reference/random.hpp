// Philox4x32-10 and the draws made from it, written again as plainly as can be.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

namespace reference {

inline std::array<std::uint32_t, 4> philox(std::array<std::uint32_t, 4> c,
                                           std::array<std::uint32_t, 2> key) {
  for (int round = 0; round < 10; ++round) {
    const std::uint64_t a = std::uint64_t{0xD2511F53} * c[0];
    const std::uint64_t b = std::uint64_t{0xCD9E8D57} * c[2];
    c = {static_cast<std::uint32_t>(b >> 32) ^ c[1] ^ key[0], static_cast<std::uint32_t>(b),
         static_cast<std::uint32_t>(a >> 32) ^ c[3] ^ key[1], static_cast<std::uint32_t>(a)};
    key = {key[0] + 0x9E3779B9, key[1] + 0xBB67AE85};
  }
  return c;
}

struct Random {
  std::uint64_t seed;
  std::uint64_t replicate;

  [[nodiscard]] std::uint32_t word(std::uint32_t purpose, std::uint32_t position) const {
    return philox(
        {position / 4, purpose, static_cast<std::uint32_t>(replicate),
         static_cast<std::uint32_t>(replicate >> 32)},
        {static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(seed >> 32)})[position % 4];
  }

  [[nodiscard]] int below(std::uint64_t size, int position) const {
    constexpr std::uint64_t kWords = std::uint64_t{1} << 32;
    for (std::uint32_t attempt = 0;; ++attempt) {
      const std::uint64_t product = word(256 * attempt, position) * size;
      if (product % kWords >= kWords % size) return static_cast<int>(product / kWords);
    }
  }

  [[nodiscard]] double exponential(int position, std::uint32_t purpose = 1) const {
    return -std::log((word(purpose, position) + 0.5) / 0x1p32);
  }
};

}  // namespace reference
