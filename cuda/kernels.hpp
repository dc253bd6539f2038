// Starts the kernels on the current device. Every pointer here is to device memory.
#pragma once

#include <cuda_runtime.h>

#include "launch_plan.hpp"

namespace riskset::detail {

// Block k takes replicate first + k.
struct Batch {
  Plan plan;
  LaunchPlan launch;
  std::byte* workspace = nullptr;
  std::int64_t first = 0;
  int blocks = 0;
};

cudaError_t launch_solve(const Batch& batch, const ReplicateTable& table);

// Fills the arrays of a DrawnHistories, from their start.
cudaError_t launch_draw(const Batch& batch, int* subject, double* multiplier);

// Fails if this build holds no code that the device can run.
cudaError_t load_kernels();

}  // namespace riskset::detail
