// Starts the kernels on the current device. Every pointer here is to device memory.
#pragma once

#include <cuda_runtime.h>

#include "launch_plan.hpp"

namespace riskset::detail {

// Block k takes place first + k of the run, which has `per_job` replicates of each job in turn.
struct Batch {
  Job only_job;  // a single job travels with the launch, which makes it quicker to read
  const Job* jobs = nullptr;
  std::int64_t per_job = 0;
  LaunchPlan launch;
  std::byte* workspace = nullptr;
  std::int64_t first = 0;
  int blocks = 0;
};

cudaError_t launch_solve(const Batch& batch, const ReplicateTable& table);

// Fills the batch's places in a DrawnHistories.
cudaError_t launch_draw(const Batch& batch, DrawnRow* histories);

// Fails if this build holds no code that the device can run.
cudaError_t load_kernels();

}  // namespace riskset::detail
