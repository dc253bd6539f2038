// Runs plans on a back end, and keeps the result's account of the run.
#pragma once

#include <chrono>

#include "analysis/analysis.hpp"
#include "backends/choice.hpp"
#include "division/division.hpp"
#include "resampling/call_context.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {

void check_options(const RunOptions& options);

// "In 3 of 999 replicates, " and `what`, unless the count is 0.
void warn_of_count(Result& result, std::int64_t replicates, std::int64_t count, const char* code,
                   const char* what);

struct RunSubject {
  const Analysis& analysis;
  Scheme scheme;  // as it was asked for
  Scheme drawn;
  Fingerprint options;  // the command's further options that change a replicate
  // Each pass solves the same replicates for other targets. A search may turn out to need more
  // passes, or fewer.
  std::int64_t passes = 1;
  std::int64_t inner = 0;  // replicates of each replicate
  std::int64_t outer = 0;  // resamples that each get as many replicates as the data
  double fits_per_replicate = 1;
  bool warns_of_outcomes = true;  // by the rules for estimates
};

class Run {
 public:
  Run(const RunOptions& options, const CallContext& context, const RunSubject& subject,
      Result& result);

  std::unique_ptr<Replicates> solve(const Plan& plan);
  // Some of those replicates, for a run that has no checkpoint and no other ranks.
  std::unique_ptr<Replicates> solve_part(const Plan& plan, std::int64_t first, std::int64_t count);
  // The task's items are outer replicates, each with so many inner ones.
  void run_nested(const Task& task, std::int64_t inner);
  [[nodiscard]] const Backend& backend() const { return *backend_; }
  [[nodiscard]] std::int64_t replicates() const { return options_.replicates; }
  [[nodiscard]] std::int64_t inner() const { return summary_.inner; }

  // If the replicates are to be kept: column columns[k], or none if it is -1, is that of estimate
  // first_estimate + k.
  void keep(const Replicates& replicates, std::size_t first_estimate,
            const std::vector<int>& columns);
  void keep(const Replicates& replicates, const std::vector<Target>& names,
            const std::vector<int>& columns);
  // Passes each history to RunOptions::on_history, if that is set.
  void deliver_histories(const FittedModel& fitted, const Plan& plan) const;

  // The clock runs while plans are solved, and for what is passed here.
  template <class Work>
  auto timed(Work work) {
    const Stopwatch stopwatch(*this);
    return work();
  }
  // Reports the replicates done so far, and `more`. Throws Cancelled if the caller asks to stop.
  void report_progress(std::int64_t more) const;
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

  // A GPU that is on trial gets the first plan of the run.
  void settle_backend(const Plan* first);

  const RunOptions& options_;
  Result& result_;
  Ranks* ranks_;
  std::optional<ChosenBackend> chosen_;
  const Backend* backend_;
  std::function<Identity()> identify_;
  std::optional<Division> division_;  // from when the back end is settled
  Resampling summary_;
  bool warns_of_outcomes_;
  std::int64_t most_derived_kept_;
  std::int64_t total_ = 0;
  std::int64_t done_ = 0;
};

}  // namespace riskset::detail
