// One thread block draws one history and solves it, the whole iteration inside the kernel.
#include "kernels.hpp"

#include "block_draws.cuh"
#include "block_team.cuh"
#include "replicate/statistic.hpp"

extern __shared__ double block_shared_memory[];

namespace riskset::detail {
namespace {

__device__ std::byte* shared_memory() { return reinterpret_cast<std::byte*>(block_shared_memory); }

__device__ const BlockArrays& set_up_arrays(const Batch& batch) {
  auto& arrays = *reinterpret_cast<BlockArrays*>(shared_memory());
  if (threadIdx.x == 0) {
    std::byte* const global = batch.workspace + blockIdx.x * batch.launch.global_bytes;
    std::array<Arena, kTiers> tiers{};
    RISKSET_UNROLL
    for (int tier = 0; tier < kTiers; ++tier) {
      const TierPlace& place = batch.launch.tiers[tier];
      tiers[tier].base = (place.shared ? shared_memory() : global) + place.offset;
    }
    arrays = take_block_arrays(batch.plan, tiers);
  }
  __syncthreads();
  return arrays;
}

__global__ void __launch_bounds__(kLargeBlockThreads)
    solve_kernel(const __grid_constant__ Batch batch, const ReplicateTable table) {
  const Plan& plan = batch.plan;
  const std::int64_t replicate = batch.first + blockIdx.x;
  const BlockArrays& arrays = set_up_arrays(batch);
  draw_history(plan, replicate, arrays);

  Problem<BlockTeam, BlockHistory> problem{
      BlockTeam(shared_memory() + kCollectiveOffset, batch.launch.crew_threads),
      BlockHistory(plan, arrays), plan.model, arrays.terms, arrays.sums};
  double ending = kUnsettled;
  if (starts_at_fit(plan)) {
    ending = solve_quickly(problem, plan, [&] {
      evaluate(problem, false);
      return true;
    });
  }
  if (ending == kUnsettled) ending = solve_carefully(problem, plan);

  BlockTeam::for_each(plan.model.targets, [&](int target) {
    const std::int64_t place = table.place(target, replicate);
    table.value[place] = arrays.terms.value[target];
    table.std_error[place] = arrays.terms.std_error[target];
    if (table.score != nullptr) table.score[place] = arrays.terms.fitted_score[target];
  });
  if (threadIdx.x == 0) table.ending[replicate - table.first] = static_cast<Ending>(ending);
}

__global__ void __launch_bounds__(kLargeBlockThreads)
    draw_kernel(const __grid_constant__ Batch batch, int* subject, double* multiplier) {
  const BlockArrays& arrays = set_up_arrays(batch);
  draw_history(batch.plan, batch.first + blockIdx.x, arrays);
  const BlockHistory history(batch.plan, arrays);
  const int rows = batch.plan.model.layout.rows;
  BlockTeam::for_each(rows, [&](int row) {
    const std::size_t place = cell(static_cast<int>(blockIdx.x), rows, row);
    subject[place] = history.subject(row);
    multiplier[place] = history.multiplier(row);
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

cudaError_t launch_draw(const Batch& batch, int* subject, double* multiplier) {
  return launch(draw_kernel, batch, subject, multiplier);
}

cudaError_t load_kernels() {
  cudaFuncAttributes attributes{};
  return cudaFuncGetAttributes(&attributes, solve_kernel);
}

}  // namespace riskset::detail
