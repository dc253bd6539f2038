#include "study/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/response.hpp"
#include "data/text.hpp"
#include "division/bytes.hpp"
#include "model/baseline.hpp"
#include "platform/memory.hpp"
#include "platform/threads.hpp"
#include "study/batcher.hpp"
#include "study/pass.hpp"
#include "study/truth.hpp"

namespace riskset::detail {
namespace {

// Treats a simulated data set as if it had been read from a file: merges close times, and refuses
// what the reader would.
void make_ready(Design& design, const Mechanism& mechanism, const FitOptions& options) {
  design = mechanism.to_analyse(std::move(design));
  if (!options.baseline) merge_close_times(design.start, design.stop);
  if (std::count(design.status.begin(), design.status.end(), 1) == 0)
    throw InputError("there are no events");
  check_baseline(design, options);
}

template <class Work>
bool is_accepted(Work work) {
  try {
    work();
    return true;
  } catch (const InputError&) {
    return false;
  }
}

class Simulation {
 public:
  Simulation(const Mechanism& mechanism, const Protocol& protocol, Study& study)
      : mechanism_(mechanism), protocol_(protocol), study_(study) {}

  // A trial on one data set shows which rows there are, and finds faults before the long run.
  void prepare(const Backend& backend) {
    const auto [design, fit] = find_pilot(mechanism_, protocol_);
    pilot_ = design;
    estimates_ = fit.estimates.size();
    targets_ = choose_targets(fit);
    for (const Method& method : protocol_.methods) {
      try {
        add_passes(method, backend);
      } catch (const InputError& error) {
        if (!method.optional) throw InputError(method.place + ": " + error.what());
        study_.warnings.push_back({"method_left_out", fmt::format("'{}' was left out: {}.",
                                                                  method.command(), error.what())});
      }
    }
    require_distinct_names(passes_);
  }

  void run(const Backend& backend, const StudyOptions& options, Division& division,
           const Progress& progress) {
    std::size_t bytes = sizeof(DataSetFacts::censored) + sizeof(DataSetFacts::converged);
    for (const Pass& pass : passes_) {
      for (const Check& check : pass.checks)
        bytes += sizeof(Verdict) + (check.keeps_ends() ? sizeof check.ends[0] : 0);
    }
    double bytes_each = 0;
    for (const Pass& pass : passes_) {
      bytes_each = std::max(bytes_each, bytes_of(pass.method->replicates));
      require_memory(bytes_each, fmt::format("keeping {} replicates", pass.method->replicates));
    }
    require_memory(static_cast<double>(2 * bytes * protocol_.data_sets),
                   fmt::format("keeping the answers on {} data sets", protocol_.data_sets));
    for (Pass& pass : passes_) {
      for (Check& check : pass.checks) check.make_room(protocol_.data_sets);
    }
    // A thread's scratch memory on the CPU is about as much again.
    const int threads = how_many_fit(threads_for(options, protocol_), 2 * bytes_each);
    // The CPU gains nothing by a batch, whose data sets all end at once and so hide the progress.
    const bool on_gpu = backend.name() != "cpu";
    const int batch = options.batch > 0 ? options.batch : (on_gpu ? batch_for(threads) : 1);
    facts_.resize(protocol_.data_sets);
    const auto compute = [&](std::int64_t first, std::int64_t count, const Progress& on_piece) {
      study_.batches += run_in_batches(
          backend, {count, batch, threads, on_gpu},
          [&](std::int64_t item, const Backend& own) { analyse(first + item, own); }, on_piece);
      std::string records;
      for (std::int64_t item = first; item < first + count; ++item)
        for_each_answer(item, [&](const auto& answer) { append_bytes(answer, records); });
      return records;
    };
    const auto keep = [&](std::int64_t first, std::string_view records) {
      while (!records.empty())
        for_each_answer(first++, [&](auto& answer) { take_bytes(records, answer); });
    };
    division.run(
        {Fingerprint().add(study_.scenarios.size()), protocol_.data_sets, bytes, compute, keep},
        progress);
  }

  void report() {
    const double rows = static_cast<double>(protocol_.data_sets) * pilot_.rows();
    std::int64_t censored = 0;
    std::int64_t failed_fits = 0;
    for (const DataSetFacts& facts : facts_) {
      censored += facts.censored;
      failed_fits += facts.converged == 0 ? 1 : 0;
    }
    study_.scenarios.push_back(
        {pilot_.rows(), mechanism_.pattern, static_cast<double>(censored) / rows, failed_fits});
    report_rows(passes_, targets_, study_);
  }

 private:
  // What is kept of a data set as a whole.
  struct DataSetFacts {
    std::int32_t censored = 0;
    std::uint8_t converged = 0;
  };

  // visit(field) for all that is kept of a data set: its record.
  template <class Visit>
  void for_each_answer(std::int64_t item, Visit visit) {
    visit(facts_[item].censored);
    visit(facts_[item].converged);
    for (Pass& pass : passes_) {
      for (Check& check : pass.checks) {
        visit(check.verdicts[item]);
        if (check.keeps_ends()) visit(check.ends[item]);
      }
    }
  }

  [[nodiscard]] std::vector<Performance> choose_targets(const Result& fit) const {
    const Population& population = mechanism_.population;
    const std::vector<double> truths =
        true_values(population, pilot_, protocol_.fit, fit.estimates);
    std::vector<std::string> known;
    for (const Estimate& estimate : fit.estimates) known.push_back(estimate.term);
    const auto places_of = [&](const std::string& name) {
      const auto found = std::find(known.begin(), known.end(), name);
      if (found != known.end()) return std::vector{static_cast<int>(found - known.begin())};
      if (std::vector<int> terms = terms_named(pilot_, name); !terms.empty()) return terms;
      throw InputError(
          fmt::format("there is no target {}; {}", quote(name), suggest(name, known, "targets")));
    };
    for (const auto& stated : population.stated) places_of(stated.first);
    std::vector<bool> chosen(known.size(), protocol_.targets.empty());
    for (const std::string& name : protocol_.targets) {
      for (const int place : places_of(name)) {
        if (!std::isfinite(truths[place]))
          throw InputError("the model gives no finite true value of " + quote(known[place]));
        chosen[place] = true;
      }
    }
    std::vector<Performance> targets;
    for (std::size_t k = 0; k < known.size(); ++k) {
      if (chosen[k] && std::isfinite(truths[k]))
        targets.push_back({fit.estimates[k], pilot_.rows(), mechanism_.pattern, {}, 0, truths[k]});
    }
    if (targets.empty()) throw InputError("there is no target whose true value is known");
    return targets;
  }

  void add_passes(const Method& method, const Backend& backend) {
    constexpr std::int64_t kTrialReplicates = 39;
    std::vector<Pass> passes =
        passes_of(method, targets_, protocol_.levels, protocol_.plain_strata);
    for (Pass& pass : passes) {
      const Result trial =
          pass.run(pilot_, protocol_.fit, {std::min(method.replicates, kTrialReplicates)}, backend);
      pass.list_checks(trial, targets_);
      pass_on_replacement(trial);
    }
    if (passes.front().checks.empty()) throw InputError("it applies to none of the targets");
    std::move(passes.begin(), passes.end(), std::back_inserter(passes_));
    if (!study_.scenarios.empty()) return;
    study_.methods.push_back(
        {method.label, method.command(), method.resamples() ? method.replicates : 0});
  }

  // Passes on the warning that a scheme was replaced. Without it the rows would bear the name of a
  // scheme that was not drawn.
  void pass_on_replacement(const Result& trial) {
    for (const Warning& warning : trial.warnings) {
      const auto same = [&](const Warning& other) { return other.message == warning.message; };
      if (warning.code == "scheme_replaced" &&
          std::none_of(study_.warnings.begin(), study_.warnings.end(), same))
        study_.warnings.push_back(warning);
    }
  }

  // The memory that one data set takes while it is being analysed.
  [[nodiscard]] double bytes_of(std::int64_t replicates) const {
    const auto columns = static_cast<double>(pilot_.terms.size() + estimates_ + 1);
    // The tests by r* share a table that is several times as wide as a bootstrap's.
    return pilot_.rows() * (400 + 32 * columns) + 96 * static_cast<double>(replicates) * columns;
  }

  // Enough to fill a GPU, within some hundreds of megabytes. An inner bootstrap is a batch itself.
  [[nodiscard]] int batch_for(int threads) const {
    constexpr double kMostDataSets = 256;
    constexpr double kBytes = 4e8;
    std::int64_t replicates = 0;
    for (const Pass& pass : passes_) {
      const Method& method = *pass.method;
      if (method.boot.inner || method.keeps("calibrated")) return 1;
      if (method.resamples()) replicates = std::max(replicates, method.replicates);
    }
    return static_cast<int>(
        std::clamp(kBytes / threads / bytes_of(replicates), 1.0, kMostDataSets));
  }

  // A method that refuses a data set has failed on it.
  void analyse(std::int64_t item, const Backend& backend) {
    Design design = mechanism_.draw(item + 1);
    const std::vector<double> status = status_column(design);
    facts_[item].censored = static_cast<std::int32_t>(std::count(status.begin(), status.end(), 0));
    const bool ready = is_accepted([&] { make_ready(design, mechanism_, protocol_.fit); });
    const std::uint64_t seed = mechanism_.resampling_seed(item + 1);
    for (auto pass = passes_.begin(); ready && pass != passes_.end(); ++pass) {
      is_accepted([&] {
        const Result result =
            pass->run(design, protocol_.fit, {pass->method->replicates, seed}, backend);
        facts_[item].converged = result.model.converged ? 1 : 0;
        for (Check& check : pass->checks) check.record(item, result);
      });
    }
  }

  const Mechanism& mechanism_;
  const Protocol& protocol_;
  Study& study_;
  Design pilot_;
  std::size_t estimates_ = 0;
  std::vector<Performance> targets_;
  std::vector<Pass> passes_;
  std::vector<DataSetFacts> facts_;
};

}  // namespace

Pilot find_pilot(const Mechanism& mechanism, const Protocol& protocol) {
  constexpr int kAttempts = 200;
  std::string fault = "the fit has no finite maximum";
  Pilot pilot;
  for (int number = 1; number <= kAttempts; ++number) {
    pilot.design = mechanism.draw(number);
    try {
      make_ready(pilot.design, mechanism, protocol.fit);
      pilot.fit = fit(pilot.design, protocol.fit, {}, {.diagnoses = false, .advises = false});
      if (pilot.fit.model.converged) return pilot;
    } catch (const InputError& error) {
      fault = error.what();
    }
  }
  throw InputError(fmt::format("none of the first {} data sets of {} can be analysed: {}",
                               kAttempts, count_of(pilot.design.rows(), "row"), fault));
}

int threads_for(const StudyOptions& options, const Protocol& protocol) {
  return static_cast<int>(std::min<std::int64_t>(
      options.threads > 0 ? options.threads : cpu_cores(), protocol.data_sets));
}

void simulate(const Mechanism& mechanism, const Protocol& protocol, const StudyOptions& options,
              const Backend& backend, Division& division, const Progress& progress, Study& study) {
  Simulation simulation(mechanism, protocol, study);
  simulation.prepare(backend);
  simulation.run(backend, options, division, progress);
  simulation.report();
  for (std::int64_t number = 1; options.on_data_set && number <= protocol.data_sets; ++number)
    options.on_data_set(mechanism.columns(number));
}

}  // namespace riskset::detail
