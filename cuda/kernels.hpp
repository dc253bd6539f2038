// Starts the kernels on the current device. Every pointer here is to its memory.
#pragma once

#include <cuda_runtime.h>

#include "launch_plan.hpp"
#include "plan/device_job.hpp"

namespace riskset::detail {

// The places from `first` of a run that has `per_job` replicates of each job in turn.
struct Batch {
  DeviceJob only_job;  // a single job travels with the launch, which makes it quicker to read
  const DeviceJob* jobs = nullptr;
  std::int64_t per_job = 0;
  LaunchPlan launch;
  std::byte* workspace = nullptr;
  std::int64_t first = 0;
  int count = 0;
};

// The Ending of a replicate that the quick kernel leaves to the general one.
inline constexpr auto kPending = static_cast<Ending>(kEndings);

cudaError_t launch_quick(const Batch& batch, const ReplicateTable& table, cudaStream_t stream);
// Call it after launch_quick(), if the launch has a quick kernel.
cudaError_t launch_general(const Batch& batch, const ReplicateTable& table, cudaStream_t stream);

// Fills the batch's places in a DrawnHistories.
cudaError_t launch_draw(const Batch& batch, DrawnRow* histories, cudaStream_t stream);

// Fails if this build holds no code that the device can run.
cudaError_t load_kernels();

}  // namespace riskset::detail
