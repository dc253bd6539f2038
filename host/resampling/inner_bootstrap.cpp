#include "resampling/inner_bootstrap.hpp"

#include <algorithm>
#include <deque>
#include <map>

#include "division/bytes.hpp"
#include "replicate/draws/philox.hpp"

namespace riskset::detail {
namespace {

// A cluster that was drawn twice is two clusters.
Design cluster_history(const FittedModel& fitted, const DrawnRow* drawn) {
  const Design& design = fitted.design;
  std::vector<int> rows;
  std::vector<std::pair<int, int>> draws;
  std::map<std::pair<int, int>, int> numbers;
  for (int position = 0; position < design.rows(); ++position) {
    const int row = fitted.data.order()[position];
    const double times = drawn[position].multiplier / design.copies_of(row);
    for (int copy = 0; copy < times; ++copy) {
      rows.push_back(row);
      numbers[draws.emplace_back(design.cluster[row], copy)] = 0;
    }
  }
  int next = 0;
  for (auto& [draw, number] : numbers) number = next++;
  Design history = take_rows(design, rows);
  for (std::size_t k = 0; k < rows.size(); ++k) history.cluster[k] = numbers[draws[k]];
  return history;
}

// The same where copies are not to be tied: each cluster that was drawn, and how often.
Design weighted_cluster_history(const FittedModel& fitted, const DrawnRow* drawn,
                                std::vector<int>& draws) {
  const Design& design = fitted.design;
  std::vector<int> rows;
  std::vector<int> times(design.clusters());
  for (int position = 0; position < design.rows(); ++position) {
    const int row = fitted.data.order()[position];
    times[design.cluster[row]] =
        static_cast<int>(drawn[position].multiplier / design.copies_of(row));
    if (drawn[position].multiplier > 0) rows.push_back(row);
  }
  std::vector<int> number(times.size());
  for (std::size_t cluster = 0; cluster < times.size(); ++cluster) {
    number[cluster] = static_cast<int>(draws.size());
    if (times[cluster] > 0) draws.push_back(times[cluster]);
  }
  Design history = take_rows(design, rows);
  for (int& cluster : history.cluster) cluster = number[cluster];
  return history;
}

Design history_design(const FittedModel& fitted, const Draw& draw, const DrawnRow* drawn,
                      std::vector<int>& cluster_draws) {
  if (draw.clustered) {
    return draw.copies_tie ? cluster_history(fitted, drawn)
                           : weighted_cluster_history(fitted, drawn, cluster_draws);
  }
  std::vector<DrawnRow> present;
  std::copy_if(drawn, drawn + fitted.design.rows(), std::back_inserter(present),
               [](const DrawnRow& row) { return row.multiplier > 0; });
  std::vector<int> rows(present.size());
  std::transform(present.begin(), present.end(), rows.begin(),
                 [&](const DrawnRow& row) { return fitted.data.order()[row.subject]; });
  Design history = take_rows(fitted.design, rows);
  if (draw.kind == DrawKind::kCounts) history.copies.resize(rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    history.stop[k] = present[k].time;
    history.status[k] = present[k].fails ? 1 : 0;
    if (draw.kind == DrawKind::kCounts) history.copies[k] = present[k].multiplier;
  }
  return history;
}

// An outer replicate as a data set, with the plan that resamples it.
struct OuterSample {
  std::int64_t outer;
  FittedModel fitted;
  std::optional<ResamplingPlan> resampling;
  DerivedPlan derived;

  OuterSample(std::int64_t replicate, Design design, const Analysis& analysis)
      : outer(replicate), fitted(std::move(design), analysis.options, &analysis.fitted) {}
};

// The outer replicates in one batch: as many as keep the samples and their inner replicates to some
// hundreds of megabytes.
std::int64_t outer_batch(const Plan& plan, std::int64_t inner) {
  constexpr double kBytes = 4e8;
  const MeanCurves& means = plan.derived;
  const double models = means.causes() + static_cast<double>(means.curves.size) / 2 +
                        (plan.propensity.exists() ? 1 : 0);
  const double per_row = (300 + 32.0 * plan.model.targets) * models;
  const double sample = 4000 + plan.draw.units * 8.0 + plan.model.layout.rows * per_row;
  return 1 + static_cast<std::int64_t>(
                 kBytes / (sample + static_cast<double>(inner) * (16.0 * table_columns(plan) + 1)));
}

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
    const DrawnHistories histories = run.backend().draw(plan, first, count);
    std::deque<OuterSample> samples;
    std::vector<Job> jobs;
    for (int k = 0; k < count; ++k) {
      std::vector<int> cluster_draws;
      Design design =
          history_design(analysis.fitted, plan.draw,
                         &histories[flat_index(k, plan.model.layout.rows, 0)], cluster_draws);
      OuterSample& sample = samples.emplace_back(first + k, std::move(design), analysis);
      if (sample.fitted.fit.ending == Ending::kNoEvents ||
          sample.fitted.fit.ending == Ending::kNotConverged ||
          sample.fitted.model.terms != plan.model.terms ||
          (sample.fitted.propensity &&
           sample.fitted.propensity->separation() == kWhollySeparated)) {
        samples.pop_back();
        continue;
      }
      PlanOptions request = draws;
      request.cluster_draws = cluster_draws;
      // Outer replicates are numbered below 2^32, so these numbers are the inner ones' alone.
      Job job{sample.resampling.emplace(sample.fitted, request).plan(),
              (sample.outer + 1) << kWordBits, plan.model.layout.rows};
      sample.derived =
          analysis.derived.plan({sample.fitted, keeps_rows_in_place(plan.draw.kind)}, range);
      job.plan.derived = sample.derived.plans;
      jobs.push_back(job);
    }
    const std::unique_ptr<Replicates> solved =
        jobs.empty() ? nullptr : run.backend().solve(jobs, run.inner(), progress);
    std::vector<JobSummary> summaries(count * requests.size());
    for (std::size_t k = 0; k < requests.size() && solved; ++k) {
      const std::vector<JobSummary> found = solved->summarize_jobs(requests[k], run.inner());
      for (std::size_t job = 0; job < found.size(); ++job)
        summaries[(samples[job].outer - first) * requests.size() + k] = found[job];
    }
    for (const JobSummary& summary : summaries) append_bytes(summary, records);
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
  const std::int64_t batch = outer_batch(plan, run.inner());
  const auto compute = [&](std::int64_t first, std::int64_t count, const Progress& progress) {
    std::string records;
    for (std::int64_t done = 0; done < count; done += batch) {
      inner.summarize(
          first + done, static_cast<int>(std::min(batch, count - done)),
          [&](std::int64_t solved) { progress(done + solved / run.inner()); }, records);
    }
    return records;
  };
  const auto keep = [&](std::int64_t first, std::string_view records) {
    for (; !records.empty(); ++first) {
      for (std::vector<JobSummary>& of_request : summaries) take_bytes(records, of_request[first]);
    }
  };
  run.run_inner({fingerprint_of(plan).add("inner"), run.replicates(),
                 requests.size() * sizeof(JobSummary), compute, keep});
  return summaries;
}

}  // namespace riskset::detail
