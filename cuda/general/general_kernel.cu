// One thread block draws one history and solves it, whatever the model and the statistic.
#include "draws/history.cuh"
#include "general/block_history.cuh"
#include "general/block_ranks.cuh"
#include "general/block_team.cuh"
#include "kernel_start.cuh"
#include "replicate/targets/read_targets.hpp"
#include "replicate/targets/statistic.hpp"
#include "replicate/weights/weigh_rows.hpp"

namespace riskset::detail {
namespace {

using BlockProblem = Problem<BlockTeam, BlockHistory>;

RISKSET_PHASE const BlockArrays& set_up_arrays(const Batch& batch, const Plan& plan) {
  auto& arrays = *reinterpret_cast<BlockArrays*>(shared_memory());
  if (threadIdx.x == 0) {
    std::array<Arena, kTiers> tiers =
        tiers_of(batch, batch.launch.general, static_cast<int>(blockIdx.x));
    take_block_arrays(plan, tiers, arrays);
  }
  __syncthreads();
  return arrays;
}

// A block's work: the replicate in one place of the run, whose history the constructor draws.
struct Assignment {
  const DeviceJob& job;
  const BlockArrays& arrays;
  BlockProblem problem;
  // These are here so that they take no registers from the functions that are called.
  double ending = kUnsettled;
  std::int64_t place_in_run;
  int next_turn = 0;

  __device__ Assignment(const Batch& batch, std::int64_t place)
      : job(job_at(batch, place)),
        arrays(set_up_arrays(batch, job.plan)),
        problem{BlockTeam(shared_memory() + kCollectiveOffset, job.crew_threads),
                BlockHistory(job.plan, arrays), arrays.model, arrays.terms, arrays.sums},
        place_in_run(place) {
    draw_history(job.plan, number_at(batch, place), problem.team, arrays);
  }
};

// These are not inlined, so that each can use all the registers.
RISKSET_PHASE void weigh_own_rows(Assignment& own) {
  const Propensity& propensity = own.job.plan.propensity;
  if (propensity.exists()) weigh_rows(own.problem, propensity, own.arrays.propensity);
}

RISKSET_PHASE double attempt_quickly(Assignment& own, const double* start) {
  return solve_quickly(own.problem, own.job.plan, GeneralEvaluator<BlockProblem>{own.problem},
                       start);
}

// These are read_targets(), in steps that hold no registers for each other.
RISKSET_PHASE void read_own_sandwich(Assignment& own) { read_sandwich(own.problem, own.job.plan); }

// It is inlined, since one more level of calls makes sm_120 spill.
template <class Type>
__device__ __forceinline__ void read_own_targets(Assignment& own) {
  const Plan& plan = own.job.plan;
  const Type& type = plan.derived;
  const typename Type::template Arrays<double>& arrays = own.arrays.derived;
  if (type.columns() > 0)
    read_derived(type, arrays, own.problem, own.ending, plan.robust, plan.clusters);
}

template <class... Types>
__device__ void read_each_type(Assignment& own, const TargetTable<Types...>* /*table*/) {
  (read_own_targets<Types>(own), ...);
}

RISKSET_PHASE void note_own_separation(Assignment& own) {
  const Plan& plan = own.job.plan;
  if (!plan.propensity.exists()) return;
  own.ending =
      note_separation(own.problem, plan, own.arrays.propensity, own.arrays.derived, own.ending);
}

RISKSET_PHASE void store(const Assignment& own, std::int64_t in_run, const ReplicateTable& table) {
  const Plan& plan = own.job.plan;
  const BlockArrays& arrays = own.arrays;
  if (threadIdx.x == 0) table.ending[in_run - table.first] = static_cast<Ending>(own.ending);
  plan.derived.for_each<double>(
      arrays.derived, [&](const auto& type, const auto& found, int first) {
        BlockTeam::for_each(type.columns(), [&](int target) {
          const std::int64_t place = table.place(statistic_columns(plan) + first + target, in_run);
          table.value[place] = found.value[target];
          table.std_error[place] = found.std_error[target];
        });
      });
  BlockTeam::for_each(statistic_columns(plan), [&](int target) {
    const std::int64_t place = table.place(target, in_run);
    table.value[place] = arrays.terms.value[target];
    table.std_error[place] = arrays.terms.std_error[target];
    if (table.score != nullptr && target < plan.model.targets)
      table.score[place] = arrays.terms.fitted_score[target];
  });
}

// Takes over a replicate that a fast kernel has solved.
RISKSET_PHASE void take_over(const Assignment& own, std::int64_t in_run,
                             const ReplicateTable& table) {
  const Model& model = own.job.plan.model;
  const TermArrays<double>& terms = own.arrays.terms;
  const bool estimates = own.job.plan.statistic == Statistic::kEstimate;
  BlockTeam::for_each(statistic_columns(own.job.plan), [&](int target) {
    const std::int64_t place = table.place(target, in_run);
    terms.value[target] = table.value[place];
    terms.std_error[target] = table.std_error[place];
    if (target >= model.targets) return;
    terms.role[target] = kFree;
    if (table.score != nullptr) terms.fitted_score[target] = table.score[place];
    if (target < model.terms)
      terms.beta[target] =
          estimates ? terms.value[target] / model.unscale[target] : own.job.plan.fitted[target];
  });
}

RISKSET_PHASE const double* read_start(const Assignment& own, std::int64_t in_run,
                                       const ReplicateTable& table) {
  double* const start = own.arrays.terms.step;
  BlockTeam::for_each(own.job.plan.model.terms,
                      [&](int term) { start[term] = table.value[table.place(term, in_run)]; });
  return start;
}

// Lists the replicates that are left, so that the general kernel's blocks share them evenly. Their
// order varies from run to run, and changes no result.
__global__ void gather_kernel(const __grid_constant__ Batch batch,
                              const __grid_constant__ ReplicateTable table) {
  const auto index = static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x);
  if (index >= batch.count) return;
  const std::int64_t place = batch.first + index;
  if (table.ending[place - table.first] >= kPending ||
      has_targets_to_read(job_at(batch, place).plan))
    batch.left_over()[1 + atomicAdd(batch.left_over(), 1)] = index;
}

__global__ void __launch_bounds__(kLargeBlockThreads, 1)
    general_kernel(const __grid_constant__ Batch batch,
                   const __grid_constant__ ReplicateTable table) {
  for (auto turn = static_cast<int>(blockIdx.x); turn < *batch.left_over();) {
    const std::int64_t place = batch.first + batch.left_over()[1 + turn];
    const Ending so_far = table.ending[place - table.first];
    const bool solved = so_far < kPending;
    Assignment own(batch, place);
    own.next_turn = turn + static_cast<int>(gridDim.x);
    weigh_own_rows(own);
    if (solved) {
      own.ending = code_of<double>(Ending::kConverged);
      take_over(own, place, table);
    } else if (starts_at_fit(own.job.plan)) {
      own.ending =
          attempt_quickly(own, so_far == kStarted ? read_start(own, place, table) : nullptr);
    }
    if (own.ending == kUnsettled) own.ending = solve_carefully(own.problem, own.job.plan);
    read_own_sandwich(own);
    read_each_type(own, &own.job.plan.derived);
    note_own_separation(own);
    store(own, own.place_in_run, table);
    turn = own.next_turn;
  }
}

__global__ void __launch_bounds__(kLargeBlockThreads, 1)
    draw_kernel(const __grid_constant__ Batch batch, DrawnRow* histories) {
  for (unsigned index = blockIdx.x; index < static_cast<unsigned>(batch.count);
       index += gridDim.x) {
    const std::int64_t place = batch.first + index;
    const Assignment own(batch, place);
    const Layout& layout = own.problem.model.layout;
    const BlockHistory& history = own.problem.history;
    BlockTeam::for_each(layout.rows, [&](int row) {
      DrawnRow& drawn = histories[place * layout.rows + row];
      drawn.subject = history.subject(row);
      drawn.fails = history.status(row, layout.row_group[row] >= 0) != 0;
      drawn.multiplier = history.multiplier(row);
      drawn.time = history.time(row);
    });
  }
}

template <class Function, class Output>
cudaError_t launch_in_turns(Function kernel, const Batch& batch, Output output,
                            cudaStream_t stream) {
  const KernelPlan& plan = batch.launch.general;
  return launch(kernel,
                {std::min(batch.count, plan.resident), batch.launch.block_threads,
                 plan.shared_bytes, batch.launch.shared_allowance},
                stream, batch, output);
}

}  // namespace

cudaError_t launch_general(const Batch& batch, const ReplicateTable& table, cudaStream_t stream) {
  cudaError_t status = cudaMemsetAsync(batch.left_over(), 0, sizeof(int), stream);
  const int blocks = (batch.count + kLargeBlockThreads - 1) / kLargeBlockThreads;
  if (status == cudaSuccess)
    status = launch(gather_kernel, {blocks, kLargeBlockThreads, 0}, stream, batch, table);
  return status == cudaSuccess ? launch_in_turns(general_kernel, batch, table, stream) : status;
}

cudaError_t launch_draw(const Batch& batch, DrawnRow* histories, cudaStream_t stream) {
  return launch_in_turns(draw_kernel, batch, histories, stream);
}

cudaError_t load_kernels() {
  cudaFuncAttributes attributes{};
  return cudaFuncGetAttributes(&attributes, general_kernel);
}

}  // namespace riskset::detail
