#include "study/study.hpp"

#include <fmt/format.h>

#include <chrono>

#include "analysis/analysis.hpp"
#include "backends/choice.hpp"
#include "bounds.hpp"
#include "files/bytes.hpp"
#include "files/decode.hpp"
#include "formula/expression.hpp"
#include "resampling/run.hpp"
#include "resampling/strata_rules.hpp"
#include "schemes/resampling_plan.hpp"
#include "study/design_file.hpp"
#include "study/fitted_mechanism.hpp"
#include "targets/curves/curve_names.hpp"

namespace riskset {
namespace detail {
namespace {

void apply_options(const StudyOptions& options, Protocol& protocol) {
  protocol.data_sets = options.data_sets.value_or(protocol.data_sets);
  protocol.seed = options.seed.value_or(protocol.seed);
  if (protocol.data_sets < 1 || protocol.data_sets > kMostDataSets) {
    throw InputError(fmt::format("--data-sets is {}, and must lie between 1 and {}",
                                 protocol.data_sets, kMostDataSets));
  }
  if (options.batch < 0 || options.batch > kMostThreads) {
    throw InputError(fmt::format("--batch is {}, and must lie between 1 and {}, or be 0 to choose",
                                 options.batch, kMostThreads));
  }
  for (Method& method : protocol.methods) {
    method.replicates = options.replicates.value_or(method.replicates);
    check_options({.replicates = method.replicates, .threads = options.threads});
  }
}

// It leaves out the number of data sets, so that a finished study can be extended.
std::uint64_t fingerprint_of(const Protocol& protocol) {
  Fingerprint print =
      with_fit_options(Fingerprint().add("study", protocol.seed, protocol.levels), protocol.fit)
          .add(protocol.targets);
  for (const Method& method : protocol.methods) {
    print.add(method.command(), method.replicates, method.invert);
    if (method.keeps(kRecommended)) print.add(method.kept);
  }
  return print.value();
}

// The replicates of the whole study, counted as if all its data sets had the pilot's rows.
double replicates_in(const std::vector<std::unique_ptr<Mechanism>>& mechanisms,
                     const Protocol& protocol, const Design& pilot) {
  double each = 0;
  for (const Method& method : protocol.methods) {
    if (method.resamples())
      each += static_cast<double>(method.replicates) *
              static_cast<double>(1 + method.boot.inner.value_or(0));
  }
  double rows = 0;
  for (const std::unique_ptr<Mechanism>& mechanism : mechanisms) rows += mechanism->draw(1).rows();
  return each * static_cast<double>(protocol.data_sets) * rows / pilot.rows();
}

// `source` is what the mechanisms were made from.
void run_study(const std::vector<std::unique_ptr<Mechanism>>& mechanisms, const Fingerprint& source,
               const Protocol& protocol, const StudyOptions& options, Ranks* ranks, Study& study) {
  const auto start = std::chrono::steady_clock::now();
  const RunOptions run{.backend = options.backend,
                       .threads = options.threads,
                       .instruction_set = options.instruction_set,
                       .devices = options.devices,
                       .cuda_stream = options.cuda_stream,
                       .checkpoint = options.checkpoint,
                       .on_notice = options.on_notice};
  const FittedModel pilot(find_pilot(*mechanisms.front(), protocol).design, protocol.fit);
  ChosenBackend chosen(
      run,
      {core_seconds_of(pilot.model, replicates_in(mechanisms, protocol, pilot.design)),
       threads_for(options, protocol)},
      ranks, study.warnings);
  if (chosen.is_on_trial()) chosen.try_out(ResamplingPlan(pilot, {}).plan());
  const Backend* const backend = &chosen.get();
  Division division(options.checkpoint, ranks, [&] {
    return Identity{source.value(), fingerprint_of(protocol), backend->arithmetic()};
  });
  study.data_sets = protocol.data_sets;
  study.seed = protocol.seed;
  study.backend = backend->name();
  study.device = backend->device();
  const Progress progress = [&](std::int64_t done) {
    if (options.on_progress &&
        !options.on_progress(std::ssize(study.scenarios) * protocol.data_sets + done,
                             std::ssize(mechanisms) * protocol.data_sets))
      throw Cancelled("the study was cancelled");
  };
  for (const std::unique_ptr<Mechanism>& mechanism : mechanisms)
    simulate(*mechanism, protocol, options, *backend, division, progress, study);
  study.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// The times at which fit() reads curves by default would change with the data set, so a study's
// default is the median alone.
FitOptions with_fixed_quantiles(FitOptions options, const Design& design) {
  CurveOptions& curves = options.curves;
  if (!design.profiles.empty() && picks_quantiles(curves)) curves.quantiles = {0.5};
  return options;
}

}  // namespace

Study study_design(const std::string& design, const std::string& name, const StudyOptions& options,
                   Ranks* ranks) {
  Study result;
  StudyDesign read =
      read_design(decode(uncompressed(design, name), name, result.warnings).text, name);
  apply_options(options, read.protocol);
  result.title = read.title;
  std::vector<std::unique_ptr<Mechanism>> mechanisms;
  for (const auto& [rows, pattern] : read.scenarios) {
    mechanisms.push_back(
        make_designed_mechanism(read.rules, read.protocol.fit, read.protocol.seed, rows, pattern));
  }
  run_study(mechanisms, Fingerprint().add(design), read.protocol, options, ranks, result);
  return result;
}

Study study_table(const Table& table, std::string_view formula, const DataStudyOptions& options,
                  Ranks* ranks) {
  constexpr std::int64_t kDefaultReplicates = 499;
  Design design = checked_design(table, formula, options.fit);
  spell_out_copies(design);
  if (design.adjusts_curves()) {
    throw InputError(
        "a study of a table keeps its covariates and draws one kind of event, so it cannot handle "
        "--average, --propensity or --cause; a design file can");
  }
  require_plain_subjects(design, "study");
  Protocol protocol{
      .levels = {options.fit.level},
      .fit = with_fixed_quantiles(options.fit, design),
      .targets = options.targets,
      .methods = methods_named(options.methods, options.fit.baseline.has_value(), options.invert)};
  for (Method& method : protocol.methods) method.replicates = kDefaultReplicates;
  apply_options(options.study, protocol);
  const Result fitted = fit(design, protocol.fit, {}, {.diagnoses = false, .advises = false});
  protocol.plain_strata =
      with_checkpoint_rules({.ranks = ranks}, design, options.study.checkpoint).plain_strata;
  std::vector<std::unique_ptr<Mechanism>> mechanisms;
  mechanisms.push_back(
      make_fitted_mechanism(design, protocol.fit, fitted, protocol.seed, protocol.plain_strata));
  Study result{.title = as_shown(formula), .from_data = true, .warnings = fitted.warnings};
  result.warnings.push_back(
      {"assumes_fitted_model",
       "The data sets come from the fitted model, so this ranking holds only if that model does."});
  if (protocol.plain_strata) result.warnings.push_back(plain_strata_warning());
  run_study(mechanisms, identify_design(design, protocol.plain_strata), protocol, options.study,
            ranks, result);
  return result;
}

}  // namespace detail

Study study(const std::string& design, const std::string& name, const StudyOptions& options) {
  return detail::study_design(design, name, options, nullptr);
}

Study study(const Table& table, std::string_view formula, const DataStudyOptions& options) {
  return detail::study_table(table, formula, options, nullptr);
}

}  // namespace riskset
