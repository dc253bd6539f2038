#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>

#include "platform/cgroup.hpp"
#include "platform/memory.hpp"

namespace riskset::detail {
namespace {

double page_bytes() { return static_cast<double>(sysconf(_SC_PAGESIZE)); }

double physical_bytes() { return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * page_bytes(); }

double address_limit() {
  rlimit limit{};
  return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
             ? static_cast<double>(limit.rlim_cur)
             : std::numeric_limits<double>::infinity();
}

}  // namespace

double total_memory() {
  return std::min({physical_bytes(), address_limit(), cgroup_limits().memory_bytes});
}

// The files are described in proc(5). macOS has none, and all its memory counts as free.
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

}  // namespace riskset::detail
