#include "platform/memory.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "riskset/error.hpp"

namespace riskset::detail {

namespace {

// So little is not worth the time that reading the limits takes.
constexpr double kAlwaysThere = 1e7;

constexpr double kShare = 0.8;

}  // namespace

int how_many_fit(int wanted, double bytes_each) {
  if (wanted == 1 || wanted * bytes_each < kAlwaysThere) return wanted;
  return static_cast<int>(std::clamp<double>(kShare * free_memory() / bytes_each, 1, wanted));
}

void require_memory(double bytes, std::string_view purpose) {
  constexpr double kGigabyte = 1e9;
  if (bytes < kAlwaysThere) return;
  const double budget = kShare * total_memory();
  if (bytes <= budget) return;
  throw InputError(fmt::format("{} would take {:.1f} GB of memory, and {:.1f} GB can be had",
                               purpose, bytes / kGigabyte, budget / kGigabyte));
}

}  // namespace riskset::detail
