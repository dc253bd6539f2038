#include "validation/two_stage.hpp"

#include "division/bytes.hpp"
#include "resampling/outer_samples.hpp"

namespace riskset::detail {
namespace {

struct TwoStages {
  const Analysis& analysis;
  const ValidationSubject& subject;
  const PlanOptions& draws;
  const Plan& outer_plan;
  const Run& run;

  // An outer sample's apparent values are the training values of the replicate that it is.
  void add_records(std::int64_t first, int count, const Progress& progress,
                   std::string& records) const {
    const int measures = subject.validation().measures();
    const HostTable outer = run.backend().solve({{outer_plan, first}}, count, {})->to_host();
    OuterSamples samples(analysis, draws, outer_plan, run.backend(), first, count);
    PlanStorage storage;
    for (std::size_t k = 0; k < samples.jobs.size(); ++k) {
      Plan& plan = samples.jobs[k].plan;
      plan.derived.of<Validation>() =
          plan_validation(samples.fitted(k), plan, subject.request(), storage);
    }
    std::vector<double> optimism(flat_index(count, measures, 0), kMissing);
    const std::unique_ptr<Replicates> solved =
        samples.jobs.empty() ? nullptr
                             : run.backend().solve(samples.jobs, run.replicates(), progress);
    for (int measure = 0; solved && measure < measures; ++measure) {
      const std::vector<JobSummary> found = solved->summarize_jobs(
          {.target = subject.table_column(measure_column(measure, kOptimism))}, run.replicates());
      for (std::size_t job = 0; job < found.size(); ++job)
        optimism[flat_index(samples.place(job), measures, measure)] = found[job].mean;
    }
    for (int k = 0; k < count; ++k) {
      for (int measure = 0; measure < measures; ++measure) {
        const auto on = [&](int side) {
          return outer
              .value[flat_index(subject.table_column(measure_column(measure, side)), count, k)];
        };
        append_bytes(on(kTrainingSide) - optimism[flat_index(k, measures, measure)], records);
        append_bytes(on(kTestSide), records);
      }
    }
  }
};

}  // namespace

std::vector<OuterValidation> validate_outer_samples(const Analysis& analysis,
                                                    const ValidationSubject& subject,
                                                    const PlanOptions& draws, std::int64_t outer,
                                                    Run& run) {
  PlanOptions outer_draws = draws;
  outer_draws.across_strata = true;
  const ResamplingPlan resampling(analysis.fitted, outer_draws);
  Plan plan = resampling.plan();
  plan.derived = subject.plan().derived;
  const TwoStages stages{analysis, subject, draws, plan, run};
  const int measures = subject.validation().measures();
  std::vector<OuterValidation> found;
  const auto keep = [&](std::int64_t /*first*/, std::string_view records) {
    while (!records.empty()) {
      OuterValidation& sample = found.emplace_back();
      for (int measure = 0; measure < measures; ++measure) {
        take_bytes(records, sample.corrected.emplace_back());
        take_bytes(records, sample.test.emplace_back());
      }
    }
  };
  run.run_nested(
      {fingerprint_of(plan).add("outer", run.replicates()), outer, 2 * sizeof(double) * measures,
       in_batches(plan, run.replicates(), std::bind_front(&TwoStages::add_records, &stages)), keep},
      run.replicates());
  return found;
}

}  // namespace riskset::detail
