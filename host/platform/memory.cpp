#include "platform/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "riskset/error.hpp"

namespace riskset::detail {

double memory_budget() {
  constexpr double kShare = 0.8;
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  double container = 0;
  if (std::ifstream("/sys/fs/cgroup/memory.max") >> container) bytes = std::min(bytes, container);
  return kShare * bytes;
}

void require_memory(double bytes, std::string_view purpose) {
  constexpr double kAlwaysThere = 1e7;
  constexpr double kGigabyte = 1e9;
  if (bytes < kAlwaysThere) return;
  const double budget = memory_budget();
  if (bytes <= budget) return;
  throw InputError(fmt::format("{} would take {:.1f} GB of memory, and {:.1f} GB can be had",
                               purpose, bytes / kGigabyte, budget / kGigabyte));
}

}  // namespace riskset::detail
