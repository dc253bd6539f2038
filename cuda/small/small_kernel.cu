// Draws and solves a replicate in each thread, as the CPU does in each lane, and leaves pending
// what it cannot settle. All lanes of a warp read the same row at once.
#include "plain_steps.cuh"
#include "small/sums.cuh"

namespace riskset::detail {
namespace {

struct ThreadTeam {
  template <class Body>
  static __device__ void for_each(int count, Body body) {
    ThreadShare{0, 1}.for_each(count, body);
  }

  template <class Body>
  static __device__ void for_each_pair(int count, Body body) {
    for_each(count, [&](int i) { for_each(i + 1, [&](int j) { body(i, j); }); });
  }
};

template <class Real, int kTerms = kMostSmallTerms>
__device__ __forceinline__ void evaluate_by_terms(const DeviceJob& job, SmallTerms& terms) {
  if constexpr (kTerms > 1) {
    if (job.plan.model.terms < kTerms) return evaluate_by_terms<Real, kTerms - 1>(job, terms);
  }
  ThreadSums<Real, kTerms>(job, terms).evaluate(terms);
}

RISKSET_PHASE bool draw_alone(const Draw& draw, std::int64_t replicate) {
  return ThreadTally().draw(draw, replicate);
}

// It lies on the thread's stack, so that it takes no registers from an evaluation.
struct SmallReplicate {
  const DeviceJob& job;
  const ReplicateTable& table;
  std::int64_t place;
  SmallTerms evaluated;
  TermArrays<double> terms;
  NewtonProgress progress;
  std::array<double, kSmallTermNumbers> numbers;

  __device__ SmallReplicate(const DeviceJob& own_job, const ReplicateTable& own_table,
                            std::int64_t own_place)
      : job(own_job), table(own_table), place(own_place) {
    Arena arena{reinterpret_cast<std::byte*>(numbers.data())};
    terms = take_term_arrays<double>(job.plan.model, false, arena);
    terms.beta = evaluated.beta.data();
    terms.score = evaluated.score.data();
    terms.information = evaluated.information.data();
    NewtonSteps<ThreadTeam>(job.plan, terms, progress).start();
  }

  // With so few terms, each evaluation finds the information too.
  __device__ void step() {
    progress.fresh = true;
    NewtonSteps<ThreadTeam> steps(job.plan, terms, progress);
    if (steps.advance()) steps.store(table, place);
  }
};

__global__ void __launch_bounds__(kSmallBlockThreads,
                                  kFastBlocks* kLargeBlockThreads / kSmallBlockThreads)
    small_kernel(const __grid_constant__ Batch batch,
                 const __grid_constant__ ReplicateTable table) {
  const auto index = static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x);
  if (index >= batch.count) return;
  const std::int64_t place = batch.first + index;
  const DeviceJob& job = job_at(batch, place);
  if (job.kernel != Kernel::kSmall || !draw_alone(job.plan.draw, number_at(batch, place))) return;
  SmallReplicate own(job, table, place);
  // A lane that is ready for double precision waits for the others, so that they go on together.
  for (; !own.progress.ended; own.step()) {
    for (; own.progress.single; own.step()) evaluate_by_terms<float>(own.job, own.evaluated);
    evaluate_by_terms<double>(own.job, own.evaluated);
  }
}

}  // namespace

cudaError_t launch_small(const Batch& batch, const ReplicateTable& table, cudaStream_t stream) {
  return launch(small_kernel,
                {(batch.count + kSmallBlockThreads - 1) / kSmallBlockThreads, kSmallBlockThreads,
                 batch.launch.small_shared_bytes},
                stream, batch, table);
}

}  // namespace riskset::detail
