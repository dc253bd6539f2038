#include "platform/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>

#include "platform/cgroup.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {

namespace {

// So little is not worth the time that reading the limits takes.
constexpr double kAlwaysThere = 1e7;

constexpr double kShare = 0.8;

double page_bytes() { return static_cast<double>(sysconf(_SC_PAGESIZE)); }

double physical_bytes() { return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * page_bytes(); }

double address_limit() {
  rlimit limit{};
  return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
             ? static_cast<double>(limit.rlim_cur)
             : std::numeric_limits<double>::infinity();
}

double memory_budget() {
  return kShare * std::min({physical_bytes(), address_limit(), cgroup_limits().memory_bytes});
}

}  // namespace

// The files are described in proc(5).
double free_memory(const std::string& root) {
  constexpr double kKibibyte = 1024;
  double available = physical_bytes();
  std::ifstream summary(root + "/proc/meminfo");
  for (std::string word; summary >> word;) {
    if (double size = 0; word == "MemAvailable:" && summary >> size) available = size * kKibibyte;
  }
  double mapped = 0;
  double resident = 0;
  std::ifstream(root + "/proc/self/statm") >> mapped >> resident;
  return std::min({available, address_limit() - mapped * page_bytes(),
                   cgroup_limits(root).memory_bytes - resident * page_bytes()});
}

int how_many_fit(int wanted, double bytes_each) {
  if (wanted == 1 || wanted * bytes_each < kAlwaysThere) return wanted;
  return static_cast<int>(std::clamp<double>(kShare * free_memory() / bytes_each, 1, wanted));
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
