// Deals a run's batches to the streams of one or more GPUs.
#pragma once

#include "kernels.hpp"
#include "replicate/plan/backend.hpp"
#include "runtime.hpp"

namespace riskset::detail {

struct Gpu {
  DeviceLimits limits;
  std::shared_ptr<const Queue> queue;
  bool keeps_to_queue = false;  // the caller's
};

// `table` is on the first GPU.
void solve_on(const std::vector<Gpu>& gpus, const std::vector<Job>& jobs, std::int64_t per_job,
              const ReplicateTable& table, const Progress& progress);

DrawnHistories draw_on(const Gpu& gpu, const Job& job, int count);

}  // namespace riskset::detail
