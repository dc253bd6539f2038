// Runs plans on a back end, and keeps the result's account of the run.
#pragma once

#include <chrono>

#include "replicate/backend.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {

void check_options(const RunOptions& options);

class Run {
 public:
  // Each of `passes` solves the same replicates for other targets, with `inner` replicates of each.
  // There may turn out to be more. Without a `backend` it uses the one that the options choose.
  Run(const RunOptions& options, const Backend* backend, Scheme scheme, std::int64_t passes,
      std::int64_t inner, Result& result);

  std::unique_ptr<Replicates> solve(const Plan& plan);
  // `inner` replicates of each job, on behalf of `outer` replicates, of which some may have no job.
  std::unique_ptr<Replicates> solve_inner(const std::vector<Job>& jobs, std::int64_t outer);
  [[nodiscard]] const Backend& backend() const { return *backend_; }
  [[nodiscard]] std::int64_t replicates() const { return options_.replicates; }
  [[nodiscard]] std::int64_t inner() const { return summary_.inner; }

  // If the replicates are to be kept: column columns[k], or none if it is -1, is that of estimate
  // first_estimate + k.
  void keep(const Replicates& replicates, std::size_t first_estimate,
            const std::vector<int>& columns);
  // If they are wanted.
  void deliver_histories(const FittedModel& fitted, const Plan& plan) const;

  // The clock runs while plans are solved, and for what is passed here.
  template <class Work>
  auto timed(Work work) {
    const Stopwatch stopwatch(*this);
    return work();
  }
  void finish();

 private:
  class Stopwatch {
   public:
    explicit Stopwatch(Run& run) : run_(run), before_(run.summary_.seconds) {}
    ~Stopwatch() {
      run_.summary_.seconds =
          before_ + std::chrono::duration<double>(Clock::now() - start_).count();
    }

   private:
    using Clock = std::chrono::steady_clock;
    Run& run_;
    double before_;
    Clock::time_point start_ = Clock::now();
  };

  void report_progress(std::int64_t more) const;

  const RunOptions& options_;
  Result& result_;
  std::unique_ptr<Backend> chosen_;
  const Backend* backend_;
  Resampling summary_;
  std::int64_t total_ = 0;
  std::int64_t done_ = 0;
};

}  // namespace riskset::detail
