#include "platform/cgroup.hpp"

#include <unistd.h>

#include <cmath>

#include "platform/memory.hpp"
#include "support/command.hpp"

namespace {

class Cgroups : public support::CommandTest {
 protected:
  riskset::detail::CgroupLimits limits_with(const std::map<std::string, std::string>& files) {
    for (const auto& [name, text] : files) {
      std::filesystem::create_directories(std::filesystem::path(path(name)).parent_path());
      std::ofstream(path(name)) << text;
    }
    return riskset::detail::cgroup_limits(path(""));
  }
};

TEST_F(Cgroups, Version2HasTheTightestLimitAboveTheProcess) {
  const auto [bytes, cores] = limits_with(
      {{"proc/self/mountinfo", "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"},
       {"proc/self/cgroup", "0::/slurm/job_7/step_0\n"},
       {"sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"},
       {"sys/fs/cgroup/slurm/job_7/step_0/cpu.max", "max 100000\n"},
       {"sys/fs/cgroup/slurm/job_7/memory.max", "4000000000\n"},
       {"sys/fs/cgroup/slurm/job_8/memory.max", "5\n"},
       {"sys/fs/cgroup/slurm/memory.max", "9000000000\n"},
       {"sys/fs/cgroup/slurm/cpu.max", "250000 100000\n"}});
  EXPECT_EQ(bytes, 4e9);
  EXPECT_EQ(cores, 2.5);
}

TEST_F(Cgroups, Version1IsFoundInAContainerThatSeesOnlyItsOwnGroup) {
  const auto [bytes, cores] = limits_with(
      {{"proc/self/mountinfo",
        "40 30 0:31 /docker/ab /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"
        "41 30 0:32 /docker/ab /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n"},
       {"proc/self/cgroup", "6:cpuset:/other\n5:memory:/docker/ab/job\n4:cpu,cpuacct:/docker/ab\n"},
       {"sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"},
       {"sys/fs/cgroup/memory/job/memory.limit_in_bytes", "536870912\n"},
       {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n"},
       {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n"}});
  EXPECT_EQ(bytes, 1 << 29);
  EXPECT_EQ(cores, 0.5);
}

TEST_F(Cgroups, NoQuotaAndNoFilesAreNoLimit) {
  EXPECT_EQ(limits_with({}).memory_bytes, INFINITY);
  EXPECT_EQ(limits_with({{"proc/self/mountinfo", "41 30 0:32 / /c ro - cgroup cgroup rw,cpu\n"},
                         {"proc/self/cgroup", "4:cpu:/\n"},
                         {"c/cpu.cfs_quota_us", "-1\n"},
                         {"c/cpu.cfs_period_us", "100000\n"}})
                .cores,
            INFINITY);
}

TEST_F(Cgroups, FreeMemoryIsWhatTheMachineAndTheGroupHaveLeft) {
  limits_with({{"proc/meminfo", "MemTotal: 9000000 kB\nMemFree: 5 kB\nMemAvailable: 4000000 kB\n"},
               {"proc/self/statm", "2000 1000 10 1 0 50 0\n"}});
  EXPECT_EQ(riskset::detail::free_memory(path("")), 4.096e9);
  limits_with({{"proc/self/mountinfo", "30 24 0:26 / /c rw shared:4 - cgroup2 cgroup2 rw\n"},
               {"c/memory.max", "1000000000\n"}});
  EXPECT_EQ(riskset::detail::free_memory(path("")), 1e9 - 1000.0 * getpagesize());
}

}  // namespace
