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

  // How many replicates the fast kernels have left work in, and then each one's index in the batch.
  [[nodiscard]] RISKSET_INLINE int* left_over() const {
    return reinterpret_cast<int*>(workspace + launch.arrays_bytes());
  }
};

// The Ending that every replicate has before a fast kernel runs, and keeps if that cannot settle
// it.
inline constexpr auto kPending = static_cast<Ending>(kEndings);
// Of one whose values in the table are the scaled coefficients to start from.
inline constexpr auto kStarted = static_cast<Ending>(kEndings + 1);

cudaError_t launch_small(const Batch& batch, const ReplicateTable& table, cudaStream_t stream);
cudaError_t launch_quick(const Batch& batch, const ReplicateTable& table, cudaStream_t stream);
// Call it after those two.
cudaError_t launch_general(const Batch& batch, const ReplicateTable& table, cudaStream_t stream);

// Fills the batch's places in a DrawnHistories.
cudaError_t launch_draw(const Batch& batch, DrawnRow* histories, cudaStream_t stream);

// Fails if this build holds no code that the device can run.
cudaError_t load_kernels();

}  // namespace riskset::detail
