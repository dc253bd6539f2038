#include "resampling/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <utility>

#include "bounds.hpp"
#include "data/text.hpp"
#include "division/divided_solve.hpp"
#include "names.hpp"
#include "platform/memory.hpp"
#include "resampling/strata_rules.hpp"

namespace riskset::detail {
namespace {

void require_room_for(const Plan& plan, const RunOptions& options, std::size_t estimates) {
  constexpr std::size_t kSamplesAtOnce = 3;
  const TableShape shape = table_shape(plan, options.replicates);
  std::size_t doubles = 2 * shape.values + shape.scores + kSamplesAtOnce * shape.replicates;
  if (options.keep_replicates) doubles += 2 * (shape.values + estimates * shape.replicates);
  require_memory(static_cast<double>(doubles) * sizeof(double),
                 fmt::format("keeping {} replicates (-B)", options.replicates));
}

Outcome outcome_of(Ending ending) {
  if (ending == Ending::kSeparated) return Outcome::kSeparated;
  return ending == Ending::kBoundary ? Outcome::kConverged : static_cast<Outcome>(ending);
}

void warn_of_outcomes(const Resampling& run, Result& result) {
  const auto warn = std::bind_front(warn_of_count, std::ref(result), run.replicates);
  warn(run.infinite, "replicates_infinite",
       "an estimate was infinite. Such values stay in the tails of the quantiles, and are left out "
       "of the bias, the standard error and the normal interval.");
  warn(run.singular, "replicates_singular",
       "a term could not be estimated. They are left out for that term alone.");
  warn(run.no_events, "replicates_no_events",
       "no event was drawn. They are left out for the coefficients.");
  warn(run.boundary, "replicates_on_boundary",
       "the estimate lay on the boundary, where a risk vanishes. They are kept, but have no "
       "standard error.");
  warn(run.not_converged, "replicates_not_converged",
       "the fit did not converge. They are left out.");
  warn(run.separated, "replicates_separated",
       "the propensity model told some rows' arm for certain. Their weights were taken at the "
       "limit; a replicate in which it told every row's is left out.");
}

}  // namespace

void warn_of_count(Result& result, std::int64_t replicates, std::int64_t count, const char* code,
                   const char* what) {
  if (count == 0) return;
  result.warnings.push_back(
      {code, fmt::format("In {} of {}, {}", count, count_of(replicates, "replicate"), what)});
}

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

Run::Run(const RunOptions& options, const CallContext& context, const RunSubject& subject,
         Result& result)
    : options_(options),
      result_(result),
      ranks_(context.ranks),
      backend_(context.backend),
      identify_([this, subject, plain_strata = context.plain_strata] {
        return Identity{identify_design(subject.analysis.fitted.design, plain_strata).value(),
                        with_fit_options(Fingerprint(subject.options).add(result_.command),
                                         subject.analysis.options)
                            .add(subject.scheme, subject.inner, options_.seed)
                            .value(),
                        backend_->arithmetic()};
      }),
      warns_of_outcomes_(subject.warns_of_outcomes),
      most_derived_kept_(context.most_derived_kept) {
  const std::int64_t passes = subject.passes;
  const std::int64_t nested = subject.inner + subject.outer;
  constexpr double kMostWork = 1e18;
  if (static_cast<double>(passes * options.replicates) * static_cast<double>(1 + nested) >
      kMostWork) {
    throw InputError("so many replicates, inner replicates and targets would never end");
  }
  total_ = passes * options.replicates * (1 + nested);
  summary_.scheme = name_of(subject.drawn);
  summary_.replicates = options.replicates;
  summary_.inner = subject.inner;
  summary_.outer = subject.outer;
  summary_.seed = options.seed;
  if (backend_ == nullptr) {
    const Workload work{core_seconds_of(subject.analysis.fitted.model,
                                        subject.fits_per_replicate * static_cast<double>(total_))};
    backend_ = &chosen_.emplace(options, work, ranks_, result.warnings).get();
  }
  if (!chosen_ || !chosen_->is_on_trial()) settle_backend(nullptr);
}

void Run::settle_backend(const Plan* first) {
  if (division_) return;
  if (chosen_ && first != nullptr) {
    chosen_->try_out(*first);
    backend_ = &chosen_->get();
  }
  division_.emplace(options_.checkpoint, ranks_, identify_);
  summary_.backend = backend_->name();
  summary_.device = backend_->device();
}

void Run::report_progress(std::int64_t more) const {
  if (options_.on_progress && !options_.on_progress(done_ + more, total_))
    throw Cancelled("the run was cancelled");
}

std::unique_ptr<Replicates> Run::solve(const Plan& plan) {
  const bool keeps_all = std::ssize(result_.estimates) - plan.model.targets <= most_derived_kept_;
  require_room_for(plan, options_, keeps_all ? result_.estimates.size() : plan.model.targets);
  settle_backend(&plan);
  total_ = std::max(total_, done_ + options_.replicates);
  const Stopwatch stopwatch(*this);
  auto solved = solve_divided(*backend_, plan, options_.replicates, division_.value(),
                              [this](std::int64_t more) { report_progress(more); });
  if (done_ == 0) {
    std::tie(summary_.converged, summary_.infinite, summary_.singular, summary_.no_events,
             summary_.not_converged, summary_.boundary, summary_.separated) =
        std::tuple_cat(solved->count_endings());
    summary_.converged += summary_.boundary;
    if (plan.statistic == Statistic::kEstimate && warns_of_outcomes_)
      warn_of_outcomes(summary_, result_);
  }
  done_ += options_.replicates;
  return solved;
}

std::unique_ptr<Replicates> Run::solve_part(const Plan& plan, std::int64_t first,
                                            std::int64_t count) {
  settle_backend(&plan);
  return backend_->solve({{plan, first}}, count, {});
}

void Run::run_nested(const Task& task, std::int64_t inner) {
  division_.value().run(task, [&](std::int64_t outer) { report_progress(outer * inner); });
  done_ += task.items * inner;
}

void Run::keep(const Replicates& replicates, std::size_t first_estimate,
               const std::vector<int>& columns) {
  if (!options_.keep_replicates) return;
  const auto first = result_.estimates.begin() + static_cast<std::ptrdiff_t>(first_estimate);
  keep(replicates, std::vector<Target>(first, first + std::ssize(columns)), columns);
}

void Run::keep(const Replicates& replicates, const std::vector<Target>& names,
               const std::vector<int>& columns) {
  if (!options_.keep_replicates) return;
  const HostTable table = replicates.to_host();
  const std::int64_t count = options_.replicates;
  result_.outcomes.clear();
  for (const Ending ending : table.ending) {
    result_.outcomes.push_back(outcome_of(ending));
  }
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const int column = columns[k];
    const auto part = [&](const ZeroedVector<double>& all) {
      if (column < 0) return std::vector<double>(count, kMissing);
      return std::vector<double>(all.begin() + column * count, all.begin() + (column + 1) * count);
    };
    result_.replicates.push_back({names[k], part(table.value), part(table.std_error)});
  }
}

void Run::finish() {
  if (done_ == 0) return;
  result_.resampling = summary_;
  if (done_ < std::exchange(total_, done_)) report_progress(0);
}

// A replicate is a pure function of its number, so the back end simply draws it again.
void Run::deliver_histories(const FittedModel& fitted, const Plan& plan) const {
  constexpr int kRowsAtOnce = 1 << 20;
  constexpr int kFewestAtOnce = 8;
  if (!options_.on_history) return;
  const int rows = plan.model.layout.rows;
  const int batch = std::max(kRowsAtOnce / rows, kFewestAtOnce);
  const std::vector<int> table_row = fitted.data.sorted(fitted.design.table_row);
  std::vector<HistoryRow> history;
  for (std::int64_t first = 0; first < options_.replicates; first += batch) {
    const auto count = static_cast<int>(std::min<std::int64_t>(batch, options_.replicates - first));
    const DrawnHistories histories = backend_->draw(plan, first, count);
    for (int replicate = 0; replicate < count; ++replicate) {
      history.clear();
      for (int position = 0; position < rows; ++position) {
        const DrawnRow& drawn = histories[flat_index(replicate, rows, position)];
        if (drawn.multiplier > 0)
          history.push_back(
              {table_row[drawn.subject] + 1, drawn.time, drawn.fails, drawn.multiplier});
      }
      std::stable_sort(history.begin(), history.end(),
                       [](const HistoryRow& a, const HistoryRow& b) { return a.row < b.row; });
      options_.on_history(first + replicate + 1, history);
    }
    report_progress(0);
  }
}

}  // namespace riskset::detail
