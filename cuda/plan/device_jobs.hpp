// A copy of a run's jobs in device memory, made in one transfer however many there are.
#pragma once

#include <vector>

#include "plan/device_job.hpp"
#include "runtime.hpp"

namespace riskset::detail {

class DeviceJobs {
 public:
  DeviceJobs(const Queue& queue, const std::vector<Job>& jobs);

  [[nodiscard]] const DeviceJob& first() const { return jobs_.front(); }
  // In device memory, or null if there is one job.
  [[nodiscard]] const DeviceJob* if_several() const { return several_.data(); }

 private:
  std::vector<DeviceJob> jobs_;
  DeviceArray<std::byte> arrays_;
  DeviceArray<DeviceJob> several_;
};

}  // namespace riskset::detail
