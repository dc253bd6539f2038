// riskset::validate.
#include "commands/commands.hpp"
#include "resampling/strata_rules.hpp"
#include "validation/cautions.hpp"
#include "validation/external.hpp"
#include "validation/tables.hpp"

namespace riskset {
namespace detail {
namespace {

// Rows are drawn within strata, or clusters whole.
PlanOptions draws_for(Design& design, const ValidateOptions& options) {
  const Scheme scheme = design.cluster.empty() ? Scheme::kCase : Scheme::kCluster;
  const StrataRules rules = apply_strata_rules(design, options.fit, scheme, {});
  return {.scheme = scheme, .seed = options.run.seed, .copies_tie = rules.copies_tie};
}

RunSubject run_subject(const Analysis& analysis, const ValidationSubject& scored,
                       const PlanOptions& draws, std::int64_t outer) {
  return {.analysis = analysis,
          .scheme = draws.scheme,
          .drawn = draws.scheme,
          .options = Fingerprint(),
          .outer = outer,
          .fits_per_replicate = scored.validation().cost_in_fits(),
          .warns_of_outcomes = false};
}

// Says which data a fault lies in.
template <class Work>
auto in_external_data(Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(std::string("--external: ") + error.what());
  }
}

void correct_for_optimism(const Analysis& analysis, const ValidationSubject& model,
                          const PlanOptions& draws, const std::vector<std::string>& blocks,
                          const ValidateOptions& options, const CallContext& context,
                          Result& result) {
  Run run(options.run, context, run_subject(analysis, model, draws, options.outer), result);
  run.timed([&] {
    const std::unique_ptr<Replicates> replicates = run.solve(model.plan());
    add_corrected(model, *replicates,
                  options.outer > 0
                      ? validate_outer_samples(analysis, model, draws, options.outer, run)
                      : std::vector<OuterValidation>(),
                  result);
    add_selection(model, blocks, replicates.get(), result);
    run.keep(*replicates, 0, analysis.fitted.data.columns());
    keep_indices(model, blocks, *replicates, run);
  });
  run.finish();
  warn_of_validation(model, result);
  run.deliver_histories(analysis.fitted, model.plan());
}

void score_external(Design design, const ValidationSubject& model, const ValidateOptions& options,
                    const CallContext& context, Result& result) {
  for (const Warning& warning : design.warnings)
    result.warnings.push_back({warning.code, "In the external data: " + warning.message});
  design = in_external_data([&] { return with_predictor_alone(std::move(design), model); });
  PlanOptions draws = draws_for(design, options);
  draws.across_strata = true;
  const Analysis analysis(std::move(design), {.ties = options.fit.ties});
  const ValidationSubject external(analysis.fitted, draws, in_external_data([&] {
                                     return request_for_external(analysis.fitted, model);
                                   }));
  const ModelSummary summary = analysis.describe(result.command).model;
  result.validation.value().external_n = summary.n;
  result.validation.value().external_events = summary.events;
  Run run(options.run, context, run_subject(analysis, external, draws, 0), result);
  run.timed([&] {
    const std::unique_ptr<Replicates> replicates = run.solve(external.plan());
    add_external(model, external, *replicates, result);
    keep_indices(external, {}, *replicates, run);
  });
  run.finish();
  warn_of_validation(external, result);
  run.deliver_histories(analysis.fitted, external.plan());
}

}  // namespace

Result validate(const Table& table, std::string_view formula, const ValidateOptions& options,
                const CallContext& context) {
  check_options(options.run);
  Design design = checked_design(table, formula, options.fit);
  check_validation(design, options);
  ValidationRequest request{horizons_at(options.times, design)};
  const PlanOptions draws = draws_for(design, options);
  const Analysis analysis(std::move(design), options.fit);
  Result result = analysis.describe("validate");
  result.validation.emplace().level = options.fit.level;
  const std::vector<std::string> blocks = options.select == TermSelection::kBackward
                                              ? ask_for_selection(analysis.fitted, request)
                                              : std::vector<std::string>();
  const ValidationSubject model(analysis.fitted, draws, std::move(request));
  if (!options.external) {
    correct_for_optimism(analysis, model, draws, blocks, options, context, result);
    return result;
  }
  Design external = in_external_data([&] {
    Design made = build_external_design(table, options.external.value(), formula, options.fit);
    check_validation(made, options);
    return made;
  });
  add_selection(model, blocks, nullptr, result);
  score_external(std::move(external), model, options, context, result);
  return result;
}

}  // namespace detail

Result validate(const Table& table, std::string_view formula, const ValidateOptions& options) {
  return detail::validate(table, formula, options, {});
}

}  // namespace riskset
