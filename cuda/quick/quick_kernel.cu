// Draws and solves a replicate in each thread block, and leaves pending what it cannot settle.
//
// One block takes a replicate through all the stages, with a barrier after each. If the rows are
// very many, several blocks share it, and each stage is a launch.
#include "plain_steps.cuh"
#include "quick/leavers.cuh"
#include "quick/rows.cuh"
#include "quick/slopes.cuh"
#include "quick/ties.cuh"

namespace riskset::detail {
namespace {

enum Stage : std::uint8_t {
  kStart,
  kDraw,
  kFillRows,
  kFirstStep,
  // These repeat.
  kFindRisks,
  kFindGains,
  kSettleTies,
  kSumHazards,
  kAddScore,
  kAddSquares,
  kStep,
  kAllStages,
};

// The first warp of a block, with the loops that the steps need.
struct WarpTeam {
  static __device__ void sync() { __syncwarp(); }

  template <class Body>
  static __device__ void for_each(int count, Body body) {
    ThreadShare{static_cast<int>(threadIdx.x), kWarpThreads}.for_each(count, body);
    sync();
  }

  template <class Body>
  static __device__ void for_each_pair(int count, Body body) {
    ThreadShare{static_cast<int>(threadIdx.x), kWarpThreads}.for_each_pair(count, body);
    sync();
  }
};

RISKSET_PHASE void set_up_segments(const Batch& batch, const DeviceJob& job,
                                   const ReplicateTable& table, int resident, int only_stage) {
  QuickReplicate& own = quick_replicate();
  own.only_stage = only_stage;
  own.order = job.order;
  own.first_segment = static_cast<int>(blockIdx.x % batch.launch.parts * blockDim.x);
  own.job = &job;
  own.table = &table;
  own.place = batch.first + resident;
  std::array<Arena, kTiers> tiers = tiers_of(batch, batch.launch.quick, resident);
  take_segment_arrays(job.plan, job.order, tiers, own.arrays);
}

// The total of one of the partial sums over the warps, added in a fixed order.
RISKSET_PHASE double total_of(int entry, bool single) {
  const QuickReplicate& own = quick_replicate();
  const int each = partial_sums(own.order);
  const int end = own.order.segments / kWarpThreads * each;
  double sum = 0;
  RISKSET_NO_UNROLL
  for (; entry < end; entry += each) {
    sum += single ? static_cast<const float*>(own.arrays.partial)[entry]
                  : static_cast<const double*>(own.arrays.partial)[entry];
  }
  return sum;
}

__device__ void add_up_slopes(const QuickReplicate& own, const NewtonProgress& progress) {
  const TermArrays<double>& terms = own.arrays.terms;
  const int count = own.job->plan.model.terms;
  WarpTeam::for_each(count, [&](int term) { terms.score[term] = total_of(term, progress.single); });
  if (!progress.fresh) return;
  WarpTeam::for_each_pair(count, [&](int i, int j) {
    const int width = own.order.width;
    const int down = i / width;
    const int across = j / width;
    const int row = i - down * width;
    const int in_tile = (down == across ? row * (row + 1) / 2 : row * width) + j - across * width;
    terms.information[packed(i, j)] =
        total_of(first_sum_of_tile(own.order, down, across) + in_tile, progress.single);
  });
}

// The first warp's part in the stages that move the coefficients.
RISKSET_PHASE void take_step(int stage) {
  const QuickReplicate& own = quick_replicate();
  const SegmentArrays& arrays = own.arrays;
  const Plan& plan = own.job->plan;
  NewtonProgress progress = stage == kStart ? NewtonProgress{} : *arrays.progress;
  NewtonSteps<WarpTeam> steps(plan, arrays.terms, progress);
  if (stage == kStart) {
    steps.start();
  } else if (stage == kFirstStep) {
    steps.take_first_step([](int term) { return total_of(term, true); });
  } else if (arrays.ranges != nullptr && !progress.single && !has_kept_digits()) {
    progress.ended = true;
    WarpTeam::sync();
  } else {
    add_up_slopes(own, progress);
    if (steps.advance()) steps.store(*own.table, own.place);
  }
  WarpTeam::for_each(own.order.tiles * own.order.width, [&](int term) {
    const double beta = term < plan.model.terms ? arrays.terms.beta[term] : 0;
    if (progress.single) {
      static_cast<float*>(arrays.beta)[term] = static_cast<float>(beta);
    } else {
      static_cast<double*>(arrays.beta)[term] = beta;
    }
    if (term == 0) *arrays.progress = progress;
  });
}

// Whether this launch is to do a stage.
__device__ bool runs(Stage stage) {
  return quick_replicate().only_stage == kAllStages || quick_replicate().only_stage == stage;
}

// Between launches there is no need of a barrier, but it does no harm.
template <class Real>
__device__ __forceinline__ void evaluate() {
  const QuickReplicate& own = quick_replicate();
  if (runs(kFindRisks)) find_risks<Real>();
  __syncthreads();
  if (std::is_same_v<Real, double> && own.arrays.ranges != nullptr && runs(kFindGains))
    find_total_ranges();
  if (runs(kFindGains)) find_gains<Real>();
  if (own.arrays.ties != nullptr) {
    __syncthreads();
    if (runs(kSettleTies)) settle_ties<Real>();
    __syncthreads();
    if (runs(kSumHazards)) sum_hazards<Real>();
  }
  __syncthreads();
  if (runs(kAddScore)) add_score<Real>(own.arrays.progress->fresh);
  if (own.arrays.progress->fresh) {
    __syncthreads();
    if (runs(kAddSquares)) add_squares<Real>();
  }
  __syncthreads();
}

RISKSET_PHASE void prepare(std::int64_t replicate) {
  const QuickReplicate& own = quick_replicate();
  const bool steps = own.segment() < kWarpThreads;
  if (runs(kStart)) {
    clear_tally(own.job->plan.draw, own.share(), own.arrays);
    if (own.segment() == 0 && own.arrays.ties != nullptr) *own.arrays.ties = 0;
    if (steps) take_step(kStart);
  }
  __syncthreads();
  if (runs(kDraw)) draw_rows(replicate);
  __syncthreads();
  if (runs(kFillRows)) fill_rows();
  if (own.arrays.ranges != nullptr) {
    if (runs(kFillRows)) count_at_risk();
    __syncthreads();
    if (runs(kFirstStep)) cut_at_empty_risk_sets();
  }
  if (!own.job->influence.empty()) {
    if (runs(kFillRows)) add_influence();
    __syncthreads();
    if (runs(kFirstStep) && steps) take_step(kFirstStep);
  }
  __syncthreads();
}

__global__ void __launch_bounds__(kLargeBlockThreads, kFastBlocks)
    quick_kernel(const __grid_constant__ Batch batch, const __grid_constant__ ReplicateTable table,
                 int only_stage) {
  const auto resident = static_cast<int>(blockIdx.x / batch.launch.parts);
  const DeviceJob& job = job_at(batch, batch.first + resident);
  if (job.kernel != Kernel::kQuick) return;
  if (threadIdx.x == 0) set_up_segments(batch, job, table, resident, only_stage);
  __syncthreads();
  const QuickReplicate& own = quick_replicate();
  if (only_stage == kAllStages || only_stage < kFindRisks) prepare(number_at(batch, own.place));
  // Only the warp that takes a step may look at the progress while it does.
  if (only_stage < kFindRisks || (only_stage == kStep && own.segment() >= kWarpThreads)) return;
  while (!own.arrays.progress->ended) {
    if (only_stage != kStep && own.arrays.progress->single) {
      evaluate<float>();
    } else if (only_stage != kStep) {
      evaluate<double>();
    }
    if (runs(kStep) && own.segment() < kWarpThreads) take_step(kStep);
    if (only_stage != kAllStages) return;
    __syncthreads();
  }
}

}  // namespace

cudaError_t launch_quick(const Batch& batch, const ReplicateTable& table, cudaStream_t stream) {
  // With so many rows, a replicate that needs more is not one for plain steps.
  constexpr int kRounds = 8;
  const LaunchPlan& plan = batch.launch;
  const int launches = plan.parts == 1 ? 1 : kFindRisks + kRounds * (kStep + 1 - kFindRisks);
  cudaError_t status = cudaSuccess;
  for (int k = 0, stage = kStart; k < launches && status == cudaSuccess; ++k) {
    status = launch(quick_kernel,
                    {batch.count * plan.parts, plan.block_threads, plan.quick.shared_bytes,
                     plan.shared_allowance},
                    stream, batch, table, plan.parts == 1 ? int{kAllStages} : stage);
    stage = stage == kStep ? kFindRisks : stage + 1;
  }
  return status;
}

}  // namespace riskset::detail
