#include "inference/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "backends.hpp"
#include "bounds.hpp"
#include "data/text.hpp"
#include "memory.hpp"
#include "names.hpp"

namespace riskset::detail {
namespace {

void require_room_for(const Plan& plan, const RunOptions& options) {
  const TableShape shape = table_shape(plan, options.replicates);
  constexpr double kCopiesWhenKept = 3;
  constexpr std::size_t kSamplesAtOnce = 3;
  const auto table = static_cast<double>(2 * shape.values + shape.scores);
  const double doubles = table * (options.keep_replicates ? kCopiesWhenKept : 1) +
                         static_cast<double>(kSamplesAtOnce * shape.replicates);
  require_memory(doubles * sizeof(double),
                 fmt::format("keeping {} replicates (-B)", options.replicates));
}

void report_progress(const RunOptions& options, std::int64_t done) {
  if (options.on_progress && !options.on_progress(done, options.replicates)) {
    throw Cancelled("the run was cancelled");
  }
}

void warn_of_outcomes(const Resampling& run, Result& result) {
  const auto warn = [&](std::int64_t count, const char* code, const char* what) {
    if (count == 0) return;
    result.warnings.push_back(
        {code, fmt::format("In {} of {}, {}", count, count_of(run.replicates, "replicate"), what)});
  };
  warn(run.infinite, "replicates_infinite",
       "an estimate was infinite. Such values stay in the tails of the quantiles, and are left out "
       "of the bias, the standard error and the normal interval.");
  warn(run.singular, "replicates_singular",
       "a term could not be estimated. They are left out for that term alone.");
  warn(run.no_events, "replicates_no_events",
       "no event was drawn. They are left out; the bayes scheme keeps every event.");
  warn(run.not_converged, "replicates_not_converged",
       "the fit did not converge. They are left out.");
}

void keep_replicates(const FittedModel& fitted, const HostTable& table, Result& result) {
  for (const Ending ending : table.ending) result.outcomes.push_back(static_cast<Outcome>(ending));
  const auto count = std::ssize(table.ending);
  for (const NamedTarget& target : fitted.data.targets()) {
    const auto column = [&](const std::vector<double>& all) {
      if (target.index < 0) return std::vector<double>(count, kMissing);
      const auto begin = all.begin() + target.index * count;
      return std::vector<double>(begin, begin + count);
    };
    result.replicates.push_back({target, column(table.value), column(table.std_error)});
  }
}

// A replicate is a pure function of its number, so the back end simply draws it again.
void deliver_histories(const FittedModel& fitted, const Plan& plan, const Backend& backend,
                       const RunOptions& options) {
  constexpr int kRowsAtOnce = 1 << 20;
  constexpr int kFewestAtOnce = 8;
  const int rows = plan.model.layout.rows;
  const int batch = std::max(kRowsAtOnce / rows, kFewestAtOnce);
  const std::vector<int> table_row = fitted.data.sorted(fitted.design.table_row);
  const SortedTimes& times = fitted.data.times();
  std::vector<HistoryRow> history;
  for (std::int64_t first = 0; first < options.replicates; first += batch) {
    const auto count = static_cast<int>(std::min<std::int64_t>(batch, options.replicates - first));
    const DrawnHistories drawn = backend.draw(plan, first, count);
    for (int replicate = 0; replicate < count; ++replicate) {
      history.clear();
      for (int position = 0; position < rows; ++position) {
        const std::size_t place = cell(replicate, rows, position);
        if (drawn.multiplier[place] == 0) continue;
        history.push_back({table_row[drawn.subject[place]] + 1, times.stop[position],
                           times.status[position] != 0, drawn.multiplier[place]});
      }
      std::sort(history.begin(), history.end(),
                [](const HistoryRow& a, const HistoryRow& b) { return a.row < b.row; });
      options.on_history(first + replicate + 1, history);
    }
    report_progress(options, options.replicates);
  }
}

}  // namespace

void check_options(const RunOptions& options) {
  if (options.replicates < 1 || options.replicates > kMostReplicates) {
    throw InputError(fmt::format("--replicates (-B) is {}, and must lie between 1 and {}",
                                 options.replicates, kMostReplicates));
  }
  if (options.threads < 0 || options.threads > kMostThreads) {
    throw InputError(
        fmt::format("--threads is {}, and must lie between 1 and {}, or be 0 for all cores",
                    options.threads, kMostThreads));
  }
}

void run_plan(const FittedModel& fitted, Scheme scheme, const Plan& plan, const RunOptions& options,
              Result& result, const std::function<void(const Replicates&)>& reduce) {
  require_room_for(plan, options);
  const std::unique_ptr<Backend> backend = choose_backend(options, result.warnings);
  const auto start = std::chrono::steady_clock::now();
  const std::unique_ptr<Replicates> replicates = backend->solve(
      plan, 0, options.replicates, [&](std::int64_t done) { report_progress(options, done); });
  const auto [converged, infinite, singular, no_events, not_converged] =
      replicates->count_endings();
  Resampling run{name_of(scheme), options.replicates, converged,     infinite,
                 singular,        no_events,          not_converged, options.seed,
                 backend->name(), backend->device()};
  warn_of_outcomes(run, result);
  reduce(*replicates);
  run.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  result.resampling = std::move(run);
  if (options.keep_replicates) keep_replicates(fitted, replicates->to_host(), result);
  if (options.on_history) deliver_histories(fitted, plan, *backend, options);
}

}  // namespace riskset::detail
