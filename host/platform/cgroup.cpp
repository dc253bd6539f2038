// The files are described in cgroups(7) and proc(5).
#include "platform/cgroup.hpp"

#include <algorithm>
#include <fstream>
#include <iterator>
#include <sstream>
#include <vector>

namespace riskset::detail {
namespace {

bool lists(const std::string& list, const std::string& word) {
  return ("," + list + ",").find("," + word + ",") != std::string::npos;
}

// A file that is absent, or says "max" or -1, sets no limit.
void tighten_by(const std::string& folder, CgroupLimits& limits) {
  for (const char* const name : {"/memory.max", "/memory.limit_in_bytes"}) {
    double bytes = 0;
    if (std::ifstream(folder + name) >> bytes && bytes > 0)
      limits.memory_bytes = std::min(limits.memory_bytes, bytes);
  }
  double quota = 0;
  double period = 0;
  const bool found = std::ifstream(folder + "/cpu.max") >> quota >> period ||
                     (std::ifstream(folder + "/cpu.cfs_quota_us") >> quota &&
                      std::ifstream(folder + "/cpu.cfs_period_us") >> period);
  if (found && quota > 0 && period > 0) limits.cores = std::min(limits.cores, quota / period);
}

// The process's group for a controller of version 1, or in version 2 if that is empty.
std::string own_group(const std::string& root, const std::string& controller) {
  std::ifstream file(root + "/proc/self/cgroup");
  for (std::string number, controllers, path; std::getline(file, number, ':') &&
                                              std::getline(file, controllers, ':') &&
                                              std::getline(file, path);) {
    if (lists(controllers, controller)) return path;
  }
  return {};
}

// A container sees only the groups from `mounted` down.
void tighten_from(std::string group, const std::string& mounted, const std::string& mount_point,
                  CgroupLimits& limits) {
  if (mounted != "/")
    group = (group + "/").starts_with(mounted + "/") ? group.substr(mounted.size()) : "";
  for (; group.size() > 1 && group.front() == '/'; group.erase(group.rfind('/')))
    tighten_by(mount_point + group, limits);
  tighten_by(mount_point, limits);
}

}  // namespace

CgroupLimits cgroup_limits(const std::string& root) {
  CgroupLimits limits;
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    if (line.find(" - cgroup") == std::string::npos) continue;
    std::istringstream words(line);
    const std::vector<std::string> fields{std::istream_iterator<std::string>(words), {}};
    constexpr std::size_t kFewestFields = 9;
    if (fields.size() < kFewestFields) continue;
    const bool unified = line.find(" - cgroup2 ") != std::string::npos;
    for (const std::string controller : {"", "memory", "cpu"}) {
      if (controller.empty() ? unified : lists(fields.back(), controller))
        tighten_from(own_group(root, controller), fields[3], root + fields[4], limits);
    }
  }
  return limits;
}

}  // namespace riskset::detail
