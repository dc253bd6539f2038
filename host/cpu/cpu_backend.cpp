// Picks an instruction set, and spreads chunks of replicates over threads.
#include "cpu/cpu_backend.hpp"

#include <fmt/format.h>
#include <hwy/targets.h>

#include <algorithm>
#include <atomic>
#include <new>

#include "cpu/host_replicates.hpp"
#include "cpu/kernels.hpp"
#include "cpu/prepared_plan.hpp"
#include "platform/memory.hpp"
#include "platform/threads.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

struct InstructionSet {
  const char* name;
  CpuKernels (*kernels)();
};

std::vector<InstructionSet> supported_instruction_sets() {
  std::vector<InstructionSet> sets;
#ifdef RISKSET_HAS_AVX512
  if ((hwy::SupportedTargets() & HWY_AVX3) != 0) sets.push_back({"avx512", avx512::kernels});
#endif
#ifdef RISKSET_HAS_AVX2
  if ((hwy::SupportedTargets() & HWY_AVX2) != 0) sets.push_back({"avx2", avx2::kernels});
#endif
  auto* baseline_kernels = baseline::kernels;
#ifdef RISKSET_HAS_SCALAR
  if ((hwy::SupportedTargets() & HWY_SSE4) == 0) baseline_kernels = scalar::kernels;
#endif
  sets.push_back({"baseline", baseline_kernels});
  return sets;
}

// Left uninitialised, so that the parts that a run never uses cost nothing.
class ScratchMemory {
 public:
  explicit ScratchMemory(std::size_t bytes)
      : bytes_(static_cast<std::byte*>(::operator new(bytes, kAlignment))) {}
  [[nodiscard]] std::byte* get() const { return bytes_.get(); }

 private:
  static constexpr std::align_val_t kAlignment{kScratchAlignment};
  struct Free {
    void operator()(std::byte* bytes) const { ::operator delete(bytes, kAlignment); }
  };
  std::unique_ptr<std::byte, Free> bytes_;
};

// The threads share the tables of a single job. Of many jobs, each thread prepares its own latest.
class PreparedJobs {
 public:
  PreparedJobs(const std::vector<Job>& jobs, std::size_t threads)
      : jobs_(jobs), latest_(jobs.size() == 1 ? 1 : threads) {
    if (jobs.size() == 1) tables_of(0, 0);
  }

  const PlanTables& tables_of(std::int64_t job, int thread) {
    Latest& own = latest_[jobs_.size() == 1 ? 0 : thread];
    if (own.job != job) own = {job, std::make_unique<PreparedPlan>(jobs_[job].plan)};
    return own.prepared->tables();
  }

 private:
  struct Latest {
    std::int64_t job = -1;
    std::unique_ptr<PreparedPlan> prepared;
  };

  const std::vector<Job>& jobs_;
  std::vector<Latest> latest_;
};

std::int64_t in_whole_vectors(std::int64_t replicates) {
  constexpr std::int64_t kWidestVector = 16;
  return (replicates / kWidestVector + 1) * kWidestVector;
}

// A chunk is some hundredths of a second of work, so that progress is reported often.
std::int64_t chunk_size(const Plan& plan, std::int64_t count, int threads) {
  constexpr double kOperationsPerChunk = 6e7;
  constexpr double kOperationsPerRow = 60;
  constexpr std::int64_t kChunksPerThread = 4;
  const double terms = plan.model.terms;
  const double per_replicate = plan.model.layout.rows * (kOperationsPerRow + terms * terms) *
                               plan.derived.of<Validation>().cost_in_fits();
  return in_whole_vectors(std::min(static_cast<std::int64_t>(kOperationsPerChunk / per_replicate),
                                   count / (kChunksPerThread * threads)));
}

class CpuBackend final : public Backend {
 public:
  CpuBackend(const InstructionSet& set, int threads, int callers)
      : instruction_set_(set.name),
        kernels_(set.kernels()),
        all_threads_(threads),
        threads_(std::max(threads / callers, 1)) {}

  [[nodiscard]] std::string name() const override { return "cpu"; }

  [[nodiscard]] std::string device() const override {
    return fmt::format("{}, {} thread{}", instruction_set_, all_threads_,
                       all_threads_ == 1 ? "" : "s");
  }

  [[nodiscard]] std::string arithmetic() const override { return instruction_set_; }

  [[nodiscard]] std::unique_ptr<Replicates> adopt(HostTable table) const override {
    return std::make_unique<HostReplicates>(std::move(table), threads_);
  }

  [[nodiscard]] std::unique_ptr<Replicates> solve(const std::vector<Job>& jobs, std::int64_t count,
                                                  const Progress& progress) const override {
    const std::int64_t total = count * std::ssize(jobs);
    const std::int64_t chunk = chunk_size(jobs.front().plan, total, threads_);
    const std::vector<ScratchMemory> scratch =
        allocate(jobs, (count + chunk - 1) / chunk * std::ssize(jobs));
    auto replicates = std::make_unique<HostReplicates>(
        HostTable(table_shape(jobs.front().plan, total)), threads_);
    const ReplicateTable table = replicates->table();
    PreparedJobs prepared(jobs, scratch.size());
    std::atomic<std::int64_t> next{0};
    std::atomic<std::int64_t> done{0};
    const auto solve_chunk = [&](int thread) {
      std::int64_t place = next;
      std::int64_t size = 0;
      // The last chunks shrink, so that the threads end together.
      do {
        if (place == total) return false;
        size = std::min({chunk, count - place % count,
                         in_whole_vectors((total - place) / (2 * std::ssize(scratch) - 1))});
      } while (!next.compare_exchange_weak(place, place + size));
      const std::int64_t job = place / count;
      kernels_.solve(jobs[job].plan, prepared.tables_of(job, thread),
                     jobs[job].first + place % count, size, scratch[thread].get(),
                     table_of_job(table, jobs[job], job * count));
      done += size;
      if (thread == 0 && progress) progress(done);
      return true;
    };
    repeat_on_threads(static_cast<int>(scratch.size()), solve_chunk);
    if (progress) progress(total);
    return replicates;
  }

  [[nodiscard]] DrawnHistories draw(const Plan& plan, std::int64_t first,
                                    int count) const override {
    DrawnHistories histories(flat_index(count, plan.model.layout.rows, 0));
    kernels_.draw(plan, first, count, allocate({{plan}}, 1).front().get(), histories.data());
    return histories;
  }

 private:
  // One block of scratch memory for each thread, with no more threads than there is work or memory
  // for.
  [[nodiscard]] std::vector<ScratchMemory> allocate(const std::vector<Job>& jobs,
                                                    std::int64_t chunks) const {
    std::size_t bytes = 0;
    for (const Job& job : jobs) bytes = std::max(bytes, kernels_.scratch_bytes(job.plan));
    require_memory(static_cast<double>(bytes), "solving one group of replicates");
    const int threads =
        how_many_fit(static_cast<int>(std::clamp<std::int64_t>(chunks, 1, threads_)),
                     static_cast<double>(bytes));
    std::vector<ScratchMemory> scratch;
    scratch.reserve(threads);
    for (int thread = 0; thread < threads; ++thread) scratch.emplace_back(bytes);
    return scratch;
  }

  std::string instruction_set_;
  CpuKernels kernels_;
  int all_threads_;
  int threads_;  // that one call may use
};

}  // namespace

std::vector<std::string> cpu_instruction_sets() {
  std::vector<std::string> names;
  for (const InstructionSet& set : supported_instruction_sets()) names.emplace_back(set.name);
  return names;
}

std::unique_ptr<Backend> make_cpu_backend(const std::string& instruction_set, int threads,
                                          int callers) {
  for (const InstructionSet& set : supported_instruction_sets()) {
    if (set.name == instruction_set) {
      return std::make_unique<CpuBackend>(set, threads == 0 ? cpu_cores() : threads, callers);
    }
  }
  throw Error(fmt::format("this CPU cannot run the instruction set '{}'", instruction_set));
}

}  // namespace riskset::detail
