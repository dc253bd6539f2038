#include "platform/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>

#include "platform/cgroup.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {

namespace {

// So little is not worth the time that reading the limits takes.
constexpr double kAlwaysThere = 1e7;

double memory_budget() {
  constexpr double kShare = 0.8;
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  return kShare * std::min(bytes, cgroup_limits().memory_bytes);
}

}  // namespace

int how_many_fit(int wanted, double bytes_each) {
  if (wanted * bytes_each < kAlwaysThere) return wanted;
  return static_cast<int>(std::clamp<double>(memory_budget() / bytes_each, 1, wanted));
}

void require_memory(double bytes, std::string_view purpose) {
  constexpr double kGigabyte = 1e9;
  if (bytes < kAlwaysThere) return;
  const double budget = memory_budget();
  if (bytes <= budget) return;
  throw InputError(fmt::format("{} would take {:.1f} GB of memory, and {:.1f} GB can be had",
                               purpose, bytes / kGigabyte, budget / kGigabyte));
}

}  // namespace riskset::detail
