#include "resampling/inner_bootstrap.hpp"

#include <functional>

#include "division/bytes.hpp"
#include "resampling/outer_samples.hpp"

namespace riskset::detail {
namespace {

struct InnerBootstraps {
  const Analysis& analysis;
  PlanOptions draws;
  const Plan& plan;
  TargetRange range;
  const std::vector<SampleRequest>& requests;
  const Run& run;

  // Appends, for each outer replicate, a summary for each request.
  void summarize(std::int64_t first, int count, const Progress& progress,
                 std::string& records) const {
    OuterSamples samples(analysis, draws, plan, run.backend(), first, count);
    std::vector<Job>& jobs = samples.jobs;
    std::vector<DerivedPlan> derived(jobs.size());
    for (std::size_t job = 0; job < jobs.size(); ++job) {
      derived[job] =
          analysis.derived.plan({samples.fitted(job), keeps_rows_in_place(plan.draw.kind)}, range);
      jobs[job].plan.derived = derived[job].plans;
    }
    const std::unique_ptr<Replicates> solved =
        jobs.empty() ? nullptr : run.backend().solve(jobs, run.inner(), progress);
    std::vector<JobSummary> summaries(count * requests.size());
    for (std::size_t k = 0; k < requests.size() && solved; ++k) {
      const std::vector<JobSummary> found = solved->summarize_jobs(requests[k], run.inner());
      for (std::size_t job = 0; job < found.size(); ++job)
        summaries[samples.place(job) * requests.size() + k] = found[job];
    }
    for (const JobSummary& summary : summaries) {
      append_bytes(summary.share_below, records);
      append_bytes(summary.std_dev, records);
    }
  }
};

}  // namespace

std::vector<std::vector<JobSummary>> run_inner_bootstraps(
    const Analysis& analysis, const PlanOptions& request, const Plan& plan, TargetRange range,
    const std::vector<SampleRequest>& requests, Run& run) {
  std::vector<std::vector<JobSummary>> summaries(requests.size(),
                                                 std::vector<JobSummary>(run.replicates()));
  if (requests.empty()) return summaries;
  InnerBootstraps inner{analysis, request, plan, range, requests, run};
  inner.draws.keep_scores = inner.draws.robust = false;
  const auto keep = [&](std::int64_t first, std::string_view records) {
    for (; !records.empty(); ++first) {
      for (std::vector<JobSummary>& of_request : summaries) {
        take_bytes(records, of_request[first].share_below);
        take_bytes(records, of_request[first].std_dev);
      }
    }
  };
  run.run_nested(
      {fingerprint_of(plan).add("inner"), run.replicates(), requests.size() * 2 * sizeof(double),
       in_batches(plan, run.inner(), std::bind_front(&InnerBootstraps::summarize, &inner)), keep},
      run.inner());
  return summaries;
}

}  // namespace riskset::detail
