#include "data/radix_sort.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <numeric>

namespace riskset::detail {
namespace {

// Enough for nearly all of a bootstrap's replicates to differ: the sign, the exponent and 20 bits.
constexpr int kLeadingBytes = 4;

// An integer that rises with the number, less its trailing bytes.
std::uint32_t leading_bits(double number) {
  const auto bits = static_cast<std::uint32_t>(std::bit_cast<std::uint64_t>(number) >> 32);
  return bits ^ ((0U - (bits >> 31)) | 1U << 31);
}

void sort_by_leading_bits(std::vector<double>& numbers) {
  const auto digit = [](double number, int byte) {
    return leading_bits(number) >> 8 * byte & 0xFF;
  };
  std::array<std::array<std::size_t, 256>, kLeadingBytes> counts{};
  for (const double number : numbers) {
    for (int byte = 0; byte < kLeadingBytes; ++byte) ++counts[byte][digit(number, byte)];
  }
  std::vector<double> moved(numbers.size());
  for (int byte = 0; byte < kLeadingBytes; ++byte) {
    auto& places = counts[byte];
    std::exclusive_scan(places.begin(), places.end(), places.begin(), std::size_t{0});
    for (const double number : numbers) moved[places[digit(number, byte)]++] = number;
    numbers.swap(moved);
  }
}

}  // namespace

void sort_numbers(std::vector<double>& numbers) {
  constexpr std::size_t kFewestForRadix = 64;
  if (numbers.size() < kFewestForRadix) return std::sort(numbers.begin(), numbers.end());
  sort_by_leading_bits(numbers);
  for (auto begin = numbers.begin(), end = begin; begin != numbers.end(); begin = end) {
    while (end != numbers.end() && leading_bits(*end) == leading_bits(*begin)) ++end;
    if (!std::is_sorted(begin, end)) std::sort(begin, end);
  }
}

}  // namespace riskset::detail
