#include "resampling/outer_samples.hpp"

#include <algorithm>
#include <map>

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

}  // namespace

OuterSamples::OuterSamples(const Analysis& analysis, const PlanOptions& inner_draws,
                           const Plan& plan, const Backend& backend, std::int64_t first,
                           int count) {
  const DrawnHistories histories = backend.draw(plan, first, count);
  for (int k = 0; k < count; ++k) {
    std::vector<int> cluster_draws;
    Design design =
        history_design(analysis.fitted, plan.draw,
                       &histories[flat_index(k, plan.model.layout.rows, 0)], cluster_draws);
    OneSample& sample = samples_.emplace_back(k, std::move(design), analysis);
    const FittedModel& own = sample.fitted;
    if (own.fit.ending == Ending::kNoEvents || own.fit.ending == Ending::kNotConverged ||
        own.model.terms != plan.model.terms ||
        (own.propensity && own.propensity->separation() == kWhollySeparated)) {
      samples_.pop_back();
      continue;
    }
    PlanOptions request = inner_draws;
    request.cluster_draws = cluster_draws;
    // Outer replicates are numbered below 2^32, so these numbers are the inner ones' alone.
    jobs.push_back({sample.resampling.emplace(own, request).plan(), (first + k + 1) << kWordBits,
                    plan.model.layout.rows});
  }
}

decltype(Task::compute) in_batches(const Plan& plan, std::int64_t inner, AddRecords add_records) {
  return [batch = outer_batch(plan, inner), inner, add = std::move(add_records)](
             std::int64_t first, std::int64_t count, const Progress& progress) {
    std::string records;
    for (std::int64_t done = 0; done < count; done += batch) {
      add(
          first + done, static_cast<int>(std::min(batch, count - done)),
          [&](std::int64_t solved) { progress(done + solved / inner); }, records);
    }
    return records;
  };
}

}  // namespace riskset::detail
