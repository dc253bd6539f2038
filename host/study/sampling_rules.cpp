#include "study/sampling_rules.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/normal.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {

std::vector<int> Grouping::assign(int rows) const {
  const int blocks = count > 0 ? count : (rows + size - 1) / size;
  if (blocks < 2 || blocks > rows) {
    throw InputError(fmt::format(
        "n = {} cannot be split into {}, for strata and clusters need two groups at least, and a "
        "row in each",
        rows, count > 0 ? fmt::format("{} groups", count) : fmt::format("groups of {}", size)));
  }
  std::vector<double> ends(blocks);
  for (int block = 0; block < blocks; ++block)
    ends[block] = std::pow(size_ratio, block / (blocks - 1.0));
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<int> block_of;
  for (int block = 0; block < blocks; ++block) {
    const auto even = count == 0 && size_ratio == 1
                          ? std::int64_t{size} * (block + 1)
                          : std::llround(rows * ends[block] / ends.back());
    block_of.resize(
        std::clamp<std::int64_t>(even, std::ssize(block_of) + 1, rows - (blocks - 1 - block)),
        block);
  }
  return block_of;
}

SharedFrailty::SharedFrailty(double variance, Uniforms& random) : variance_(variance) {
  constexpr double kLeast = 1e-300;
  if (variance > 0)
    frailty_ =
        std::max(variance * chi_squared_quantile(random.uniform(), 2 / variance) / 2, kLeast);
}

double SharedFrailty::share(double exponential) const {
  return variance_ > 0 ? std::log1p(variance_ * exponential / frailty_) / variance_ : exponential;
}

}  // namespace riskset::detail
