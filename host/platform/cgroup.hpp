// The limits that Slurm, Docker or systemd have put on this process by Linux's control groups.
#pragma once

#include <limits>
#include <string>

namespace riskset::detail {

struct CgroupLimits {
  double memory_bytes = std::numeric_limits<double>::infinity();
  double cores =
      std::numeric_limits<double>::infinity();  // a share of CPU time, so maybe not whole
};

// The tightest among the process's own groups and those above them, in version 1 or 2. `root` goes
// before /proc and the mount points, for tests.
CgroupLimits cgroup_limits(const std::string& root = "");

}  // namespace riskset::detail
