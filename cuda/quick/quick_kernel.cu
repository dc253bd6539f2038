// Draws and solves the replicates that suits_quick_kernel(), and leaves the others pending.
//
// One block takes a replicate through all the stages, with a barrier after each. If the rows are
// very many, several blocks share it, and each stage is a launch.
#include "draws/history.cuh"
#include "kernel_start.cuh"
#include "quick/steps.cuh"
#include "quick/sums.cuh"

namespace riskset::detail {
namespace {

enum Stage : std::uint8_t {
  kStart,
  kDraw,
  kFillRows,
  // These repeat.
  kFindRisks,
  kCarryRisks,
  kFindFailures,
  kCarryHazards,
  kAddSquares,
  kStep,
};

// It lies in shared memory, so that it takes no registers from the stages.
struct QuickReplicate {
  SegmentArrays arrays;
  const DeviceJob* job;
  const ReplicateTable* table;
  std::int64_t place;
  std::int64_t number;
  int first_segment;  // of this block

  [[nodiscard]] __device__ int segment() const {
    return first_segment + static_cast<int>(threadIdx.x);
  }
  [[nodiscard]] __device__ ThreadShare share() const { return {segment(), arrays.segments.count}; }
};
static_assert(kSharedHeaderBytes + sizeof(QuickReplicate) <= kSegmentHeaderBytes);

__device__ QuickReplicate& quick_replicate() {
  return *reinterpret_cast<QuickReplicate*>(shared_memory() + kSharedHeaderBytes);
}

__device__ BlockArrays& drawn_arrays() { return *reinterpret_cast<BlockArrays*>(shared_memory()); }

// Returns whether the replicate is one for this kernel.
RISKSET_PHASE bool set_up_segments(const Batch& batch, const ReplicateTable& table, int stage) {
  const int resident = static_cast<int>(blockIdx.x) / batch.launch.parts;
  const std::int64_t place = batch.first + resident;
  const DeviceJob& job = job_at(batch, place);
  if (threadIdx.x == 0) {
    QuickReplicate& own = quick_replicate();
    own.job = &job;
    own.table = &table;
    own.place = place;
    own.number = job.first + place % batch.per_job;
    own.first_segment = static_cast<int>(blockIdx.x % batch.launch.parts * blockDim.x);
    if (own.first_segment == 0 && stage == kStart) table.ending[place - table.first] = kPending;
    std::array<Arena, kTiers> tiers = tiers_of(batch, batch.launch.quick, resident);
    take_segment_arrays(job.plan, batch.launch.segments(), tiers, drawn_arrays(), own.arrays);
  }
  __syncthreads();
  return !job.x_by_segment.empty();
}

// Moved rows are drawn by the first block alone.
RISKSET_PHASE void draw_quickly(const QuickReplicate& own) {
  const Plan& plan = own.job->plan;
  const CurandStream stream{plan.draw.seed, static_cast<std::uint64_t>(own.number)};
  if (keeps_rows_in_place(plan.draw.kind)) {
    draw_units(plan.draw, stream, own.share(), drawn_arrays());
  } else if (own.segment() >= static_cast<int>(blockDim.x)) {
    return;
  } else if (plan.draw.kind == DrawKind::kPermutation) {
    draw_permutation(plan, stream, drawn_arrays());
  } else {
    draw_lifetimes(plan, stream, BlockTeam(shared_memory() + kCollectiveOffset, 1), drawn_arrays());
  }
}

__device__ int flags_of(const Layout& layout, int row, bool ends_stratum) {
  const int group = layout.row_group[row];
  const int last = ends_stratum ? kEndsStratum : 0;
  if (group < 0) return kEndsGroup | last;
  const int end = layout.group_end[group];
  const int begin = layout.group_begin[group];
  const int tie = end - begin == 1 ? 0 : (row == begin ? kTied | kOpensTie : kTied);
  return kFails | tie | (row + 1 == end ? kEndsGroup : 0) | last;
}

RISKSET_PHASE void fill_rows(const QuickReplicate& own) {
  const Plan& plan = own.job->plan;
  const SegmentArrays& arrays = own.arrays;
  const bool in_place = arrays.x_address == nullptr;
  const Layout& layout = in_place ? plan.model.layout : drawn_arrays().model.layout;
  const int begin = own.segment() * arrays.segments.length;
  int stratum = range_holding(layout.stratum_begin, layout.strata, begin);
  int all_flags = 0;
  RISKSET_NO_UNROLL
  for (int row = begin, address = own.segment();
       row < layout.rows && address < arrays.segments.addresses();
       ++row, address += arrays.segments.count) {
    const bool ends_stratum = row + 1 == layout.stratum_begin[stratum + 1];
    stratum += ends_stratum ? 1 : 0;
    all_flags |= arrays.flags[address] =
        static_cast<std::uint8_t>(flags_of(layout, row, ends_stratum));
    const RowUse<double> use =
        row_use(plan, row, in_place ? multiplier_of(plan, drawn_arrays(), row) : 1.0);
    arrays.count[address] = static_cast<float>(use.count);
    if (!in_place)
      arrays.x_address[address] =
          arrays.segments.address_of(drawn_arrays().permutation.subject[row]);
    if (arrays.weight != nullptr)
      arrays.single_weight[address] = static_cast<float>(arrays.weight[address] = use.weight);
  }
  arrays.segment_flags[own.segment()] = static_cast<std::uint8_t>(all_flags);
}

RISKSET_PHASE void take_step(const QuickReplicate& own, bool single) {
  const Plan& plan = own.job->plan;
  const bool found = SegmentSteps(plan, own.arrays).advance([&](int entry) {
    return single ? SegmentSums<float>(*own.job, own.arrays, 0).total_of(entry)
                  : SegmentSums<double>(*own.job, own.arrays, 0).total_of(entry);
  });
  if (!found) return;
  const TermArrays<double>& terms = own.arrays.terms;
  WarpTeam::for_each(statistic_columns(plan), [&](int target) {
    const std::int64_t place = own.table->place(target, own.place);
    own.table->value[place] = terms.value[target];
    own.table->std_error[place] = terms.std_error[target];
    if (own.table->score != nullptr && target < plan.model.targets)
      own.table->score[place] = terms.fitted_score[target];
    if (target == 0) own.table->ending[own.place - own.table->first] = Ending::kConverged;
  });
}

template <class Real>
RISKSET_PHASE void evaluate_stage(int stage) {
  const QuickReplicate& own = quick_replicate();
  const SegmentSums<Real> sums(*own.job, own.arrays, own.segment());
  if (stage == kFindRisks) sums.find_risks();
  if (stage == kCarryRisks) sums.carry_risks();
  if (stage == kFindFailures) sums.find_failures();
  if (stage == kCarryHazards) sums.carry_hazards();
  if (stage == kAddSquares) sums.add_squares();
}

__device__ __forceinline__ void do_stage(int stage) {
  const QuickReplicate& own = quick_replicate();
  if (stage == kStart) {
    clear_tally(own.job->plan.draw, own.share(), drawn_arrays());
    if (own.segment() < kWarpThreads) SegmentSteps(own.job->plan, own.arrays).start();
  } else if (stage == kDraw) {
    draw_quickly(own);
  } else if (stage == kFillRows) {
    fill_rows(own);
  } else if (stage == kStep) {
    if (own.segment() < kWarpThreads) take_step(own, own.arrays.progress->single);
  } else if (own.arrays.progress->single) {
    evaluate_stage<float>(stage);
  } else {
    evaluate_stage<double>(stage);
  }
}

template <int... kStages>
__device__ __forceinline__ void do_in_block() {
  const auto then_wait = [](int stage) {
    do_stage(stage);
    __syncthreads();
  };
  (then_wait(kStages), ...);
}

// `stage` is for a replicate that several blocks share.
__global__ void __launch_bounds__(kLargeBlockThreads, 2)
    quick_kernel(const __grid_constant__ Batch batch, const __grid_constant__ ReplicateTable table,
                 int stage) {
  if (!set_up_segments(batch, table, stage)) return;
  const QuickReplicate& own = quick_replicate();
  if (batch.launch.parts > 1) {
    // Only the warp that takes the step may look at the progress while it does.
    if (stage == kStep && own.segment() >= kWarpThreads) return;
    if (stage < kFindRisks || !own.arrays.progress->ended) do_stage(stage);
    return;
  }
  do_in_block<kStart, kDraw, kFillRows>();
  while (!own.arrays.progress->ended)
    do_in_block<kFindRisks, kCarryRisks, kFindFailures, kCarryHazards, kAddSquares, kStep>();
}

}  // namespace

cudaError_t launch_quick(const Batch& batch, const ReplicateTable& table, cudaStream_t stream) {
  // With so many rows, a replicate that needs more is not one for plain steps.
  constexpr int kRounds = 8;
  const LaunchPlan& plan = batch.launch;
  const int launches = plan.parts == 1 ? 1 : kFindRisks + kRounds * (kStep + 1 - kFindRisks);
  cudaError_t status = cudaSuccess;
  for (int k = 0, stage = kStart; k < launches && status == cudaSuccess; ++k) {
    status = launch(quick_kernel, batch.count * plan.parts, plan.quick.shared_bytes, stream, batch,
                    table, stage);
    stage = stage == kStep ? kFindRisks : stage + 1;
  }
  return status;
}

}  // namespace riskset::detail
