// The outer replicates of a nested bootstrap, as data sets of their own.
#pragma once

#include <deque>

#include "analysis/analysis.hpp"
#include "division/division.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {

class OuterSamples {
 public:
  // Draws and fits `count` of the plan's histories. Those that cannot be fitted are left out.
  OuterSamples(const Analysis& analysis, const PlanOptions& inner_draws, const Plan& plan,
               const Backend& backend, std::int64_t first, int count);

  [[nodiscard]] const FittedModel& fitted(std::size_t job) const { return samples_[job].fitted; }
  // Among the `count`.
  [[nodiscard]] int place(std::size_t job) const { return samples_[job].place; }

  std::vector<Job> jobs;  // each resamples one, and has no derived targets yet

 private:
  struct OneSample {
    int place;
    FittedModel fitted;
    std::optional<ResamplingPlan> resampling;

    OneSample(int number, Design design, const Analysis& analysis)
        : place(number), fitted(std::move(design), analysis.options, &analysis.fitted) {}
  };

  std::deque<OneSample> samples_;
};

// Appends the records of `count` outer replicates. The progress is in inner ones.
using AddRecords =
    std::function<void(std::int64_t first, int count, const Progress&, std::string& records)>;

// A Task::compute that takes as many outer replicates at once as fit some hundreds of megabytes.
decltype(Task::compute) in_batches(const Plan& plan, std::int64_t inner, AddRecords add_records);

}  // namespace riskset::detail
