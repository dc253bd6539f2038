// One thread block draws one history and solves it, the whole iteration inside the kernel.
#include "kernels.hpp"

#include "block_draws.cuh"
#include "block_history.cuh"
#include "block_team.cuh"
#include "replicate/readings.hpp"
#include "replicate/statistic.hpp"

// NOLINTNEXTLINE(modernize-avoid-c-arrays)
extern __shared__ __align__(128) double block_shared_memory[];

namespace riskset::detail {
namespace {

using BlockProblem = Problem<BlockTeam, BlockHistory>;

__device__ std::byte* shared_memory() { return reinterpret_cast<std::byte*>(block_shared_memory); }

RISKSET_PHASE const BlockArrays& set_up_arrays(const Batch& batch, const Plan& plan) {
  auto& arrays = *reinterpret_cast<BlockArrays*>(shared_memory());
  if (threadIdx.x == 0) {
    std::byte* const global = batch.workspace + blockIdx.x * batch.launch.global_bytes;
    std::array<Arena, kTiers> tiers{};
    RISKSET_UNROLL
    for (int tier = 0; tier < kTiers; ++tier) {
      const TierPlace& place = batch.launch.tiers[tier];
      tiers[tier].base = (place.shared ? shared_memory() : global) + place.offset;
    }
    take_block_arrays(plan, tiers, arrays);
  }
  __syncthreads();
  return arrays;
}

// The block's replicate, drawn.
struct Assignment {
  std::int64_t place;  // in the run
  const Job& job;
  const BlockArrays& arrays;
  BlockProblem problem;

  __device__ explicit Assignment(const Batch& batch)
      : place(batch.first + blockIdx.x),
        job(batch.jobs == nullptr ? batch.only_job : batch.jobs[place / batch.per_job]),
        arrays(set_up_arrays(batch, job.plan)),
        problem{BlockTeam(shared_memory() + kCollectiveOffset, job.crew_threads),
                BlockHistory(job.plan, arrays), arrays.model, arrays.terms, arrays.sums} {
    draw_history(job.plan, job.first + place % batch.per_job, problem.team, arrays);
  }
};

__global__ void __launch_bounds__(kLargeBlockThreads, 1)
    solve_kernel(const __grid_constant__ Batch batch, const ReplicateTable table) {
  Assignment own(batch);
  const Plan& plan = own.job.plan;
  const BlockArrays& arrays = own.arrays;
  double ending = kUnsettled;
  if (starts_at_fit(plan))
    ending = solve_quickly(own.problem, plan, GeneralEvaluator<BlockProblem>{own.problem});
  if (ending == kUnsettled) ending = solve_carefully(own.problem, plan);
  read_curves(own.problem, plan, arrays.curves, ending);

  BlockTeam::for_each(all_targets(plan), [&](int target) {
    const std::int64_t place = table.place(target, own.place);
    const int on_curve = target - own_targets(plan);
    table.value[place] = on_curve < 0 ? arrays.terms.value[target] : arrays.curves.value[on_curve];
    table.std_error[place] =
        on_curve < 0 ? arrays.terms.std_error[target] : arrays.curves.std_error[on_curve];
    if (table.score != nullptr && target < plan.model.targets)
      table.score[place] = arrays.terms.fitted_score[target];
  });
  if (threadIdx.x == 0) table.ending[own.place] = static_cast<Ending>(ending);
}

__global__ void __launch_bounds__(kLargeBlockThreads, 1)
    draw_kernel(const __grid_constant__ Batch batch, DrawnRow* histories) {
  const Assignment own(batch);
  const Layout& layout = own.problem.model.layout;
  const BlockHistory& history = own.problem.history;
  BlockTeam::for_each(layout.rows, [&](int row) {
    DrawnRow& drawn = histories[own.place * layout.rows + row];
    drawn.subject = history.subject(row);
    drawn.fails = history.status(row, layout.row_group[row] >= 0) != 0;
    drawn.multiplier = history.multiplier(row);
    drawn.time = history.time(row);
  });
}

// Always the device's whole allowance: the setting belongs to the kernel, which other host threads
// may be launching with other sizes.
template <class Kernel>
cudaError_t allow_shared_memory(Kernel kernel) {
  int device = 0;
  int most = 0;
  cudaError_t status = cudaGetDevice(&device);
  if (status != cudaSuccess) return status;
  status = cudaDeviceGetAttribute(&most, cudaDevAttrMaxSharedMemoryPerBlockOptin, device);
  if (status != cudaSuccess) return status;
  return cudaFuncSetAttribute(kernel, cudaFuncAttributeMaxDynamicSharedMemorySize, most);
}

template <class Kernel, class... Arguments>
cudaError_t launch(Kernel kernel, const Batch& batch, Arguments... arguments) {
  const cudaError_t status = allow_shared_memory(kernel);
  if (status != cudaSuccess) return status;
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(batch.blocks);
  config.blockDim = dim3(batch.launch.block_threads);
  config.dynamicSmemBytes = batch.launch.shared_bytes;
  return cudaLaunchKernelEx(&config, kernel, batch, arguments...);
}

}  // namespace

cudaError_t launch_solve(const Batch& batch, const ReplicateTable& table) {
  return launch(solve_kernel, batch, table);
}

cudaError_t launch_draw(const Batch& batch, DrawnRow* histories) {
  return launch(draw_kernel, batch, histories);
}

cudaError_t load_kernels() {
  cudaFuncAttributes attributes{};
  return cudaFuncGetAttributes(&attributes, solve_kernel);
}

}  // namespace riskset::detail
