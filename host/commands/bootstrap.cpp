#include "commands/bootstrap.hpp"

#include "advice/advise.hpp"
#include "formula/expression.hpp"
#include "intervals/acceleration.hpp"
#include "intervals/bands.hpp"
#include "intervals/boot_intervals.hpp"
#include "resampling/inner_bootstrap.hpp"
#include "resampling/least_false.hpp"

namespace riskset::detail {
namespace {

class Bootstrap {
 public:
  Bootstrap(const Analysis& analysis, const BootOptions& options, const StrataRules& rules,
            const CallContext& context, std::int64_t targets_per_pass, Result& result)
      : analysis_(analysis),
        options_(options),
        context_(context),
        resolved_(resolve_options(options, analysis, rules, context.levels_for(options.fit))),
        result_(result),
        targets_per_pass_(targets_per_pass),
        passes_(std::max<std::int64_t>(
            (analysis.derived.size() + targets_per_pass - 1) / targets_per_pass, 1)),
        resampling_(analysis.fitted, resolved_.plan_options),
        bands_(analysis, options.band),
        maker_(analysis, resolved_, resampling_.plan().draw, result),
        run_(options.run, context,
             {analysis, scheme_asked(options, analysis.fitted.design), rules.scheme,
              Fingerprint().add(options.band, resolved_.plan_options.censoring, options.covariates,
                                options.studentize),
              passes_, resolved_.inner},
             result) {}

  void run() {
    warn_of_scheme(analysis_, resolved_.plan_options.scheme, resampling_.plan().draw, result_);
    const Generator& generator = analysis_.fitted.design.generator;
    if (generator.exists() && resampling_.draws_from_limit()) {
      result_.warnings.push_back(
          {"generator_monotone",
           "The model of --generate has an infinite estimate, so some rows never fail in the "
           "histories, or always fail first. Give it fewer terms."});
    }
    run_.timed([&] {
      if (generator.exists()) find_least_false(analysis_, resampling_.plan(), result_.estimates);
      for (std::int64_t pass = 0; pass < passes_; ++pass) run_pass(pass);
    });
    maker_.report_warnings();
    run_.finish();
    if (result_.resampling) {
      result_.resampling->generator = as_shown(generator.formula);
      result_.resampling->studentize = resolved_.plan_options.robust ? "robust" : "model";
    }
    if (context_.advises) {
      const Resampled resampled{options_, resolved_.plan_options.scheme, maker_.tests(), run_};
      advise(analysis_, context_, &resampled, result_);
    }
    run_.deliver_histories(analysis_.fitted, resampling_.plan());
  }

 private:
  // The first pass also serves the coefficients and the bands.
  void run_pass(std::int64_t pass) {
    const std::int64_t begin = pass * targets_per_pass_;
    const TargetRange range{static_cast<int>(begin),
                            static_cast<int>(std::min<std::int64_t>(begin + targets_per_pass_,
                                                                    analysis_.derived.size()))};
    Plan plan = resampling_.plan();
    const DerivedPlan derived =
        analysis_.derived.plan({analysis_.fitted, keeps_rows_in_place(plan.draw.kind)}, range,
                               pass == 0 ? bands_.queries() : std::vector<CurveQuery>());
    plan.derived = derived.plans;
    plan.run_has_band = options_.band;

    const std::size_t first_estimate = pass == 0 ? 0 : analysis_.linear_targets() + begin;
    std::vector<int> columns = pass == 0 ? analysis_.fitted.data.columns() : std::vector<int>();
    for (const int column : derived.columns) columns.push_back(plan.model.targets + column);

    const std::unique_ptr<Replicates> replicates = run_.solve(plan);
    if (pass == 0)
      bands_.find_critical_values(*replicates, plan.model.targets + derived.first_extra);
    if (derived.first_mean_band >= 0)
      bands_.find_mean_critical_values(*replicates, plan.model.targets + derived.first_mean_band);
    std::vector<std::vector<JobSummary>> inner;
    ZeroedVector<double> values;
    if (resolved_.inner > 0) {
      std::vector<SampleRequest> requests(columns.size());
      for (std::size_t k = 0; k < columns.size(); ++k)
        requests[k] = inner_request(analysis_, result_, first_estimate + k, columns[k]);
      inner = run_inner_bootstraps(analysis_, resolved_.plan_options, plan, range, requests, run_);
      values = replicates->to_host().value;
    }
    for (std::size_t k = 0; k < columns.size(); ++k) {
      TargetReplicates target{*replicates, run_.replicates(), first_estimate + k, columns[k]};
      if (!inner.empty() && columns[k] >= 0) {
        target.inner = &inner[k];
        target.values = &values[columns[k] * run_.replicates()];
      }
      if (context_.skips(result_.estimates[target.estimate])) continue;
      maker_.add(target);
      bands_.add_row(target.estimate, resolved_.plan_options.robust, result_);
    }
    keep(*replicates, first_estimate, std::move(columns));
  }

  void keep(const Replicates& replicates, std::size_t first_estimate, std::vector<int> columns) {
    if (analysis_.derived.size() > context_.most_derived_kept) {
      if (first_estimate > 0) return;
      columns.resize(analysis_.linear_targets());
    }
    const std::size_t kept = result_.replicates.size();
    run_.keep(replicates, first_estimate, columns);
    for (std::size_t k = kept; k < result_.replicates.size() && context_.keeps_influence; ++k) {
      if (columns[k - kept] < 0) continue;
      result_.replicates[k].influence = influence_of_units(
          resampling_.plan().draw, analysis_.influence_on(first_estimate + k - kept));
    }
  }

  const Analysis& analysis_;
  const BootOptions& options_;
  const CallContext& context_;
  const ResolvedBootOptions resolved_;
  Result& result_;
  std::int64_t targets_per_pass_;
  std::int64_t passes_;
  const ResamplingPlan resampling_;
  Bands bands_;
  IntervalMaker maker_;
  Run run_;
};

}  // namespace

void run_bootstrap(const Analysis& analysis, const BootOptions& options, const StrataRules& rules,
                   const CallContext& context, std::int64_t targets_per_pass, Result& result) {
  Bootstrap(analysis, options, rules, context, targets_per_pass, result).run();
}

}  // namespace riskset::detail
