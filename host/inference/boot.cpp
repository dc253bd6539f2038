// riskset::boot.
#include "advice/advise.hpp"
#include "inference/bands.hpp"
#include "inference/boot_intervals.hpp"
#include "inference/commands.hpp"
#include "inference/nested.hpp"

namespace riskset {
namespace detail {
namespace {

class Bootstrap {
 public:
  Bootstrap(const Analysis& analysis, const BootOptions& options, const StrataRules& rules,
            const Setting& setting, std::int64_t specs_per_pass, Result& result)
      : analysis_(analysis),
        options_(options),
        setting_(setting),
        settings_(settle(options, analysis, rules, setting.levels_for(options.fit))),
        result_(result),
        specs_per_pass_(specs_per_pass),
        passes_(std::max<std::int64_t>(
            (std::ssize(analysis.specs) + specs_per_pass - 1) / specs_per_pass, 1)),
        resampling_(analysis.fitted, settings_.request),
        bands_(analysis, options.band),
        maker_(analysis, settings_, resampling_.plan().draw, result),
        run_(options.run, setting,
             {analysis, scheme_asked(options, analysis.fitted.design), rules.scheme,
              Fingerprint().add(options.band, settings_.request.censoring, options.covariates,
                                options.studentize),
              passes_, settings_.inner},
             result) {}

  void run() {
    warn_of_scheme(analysis_, settings_.request.scheme, resampling_.plan().draw, result_);
    run_.timed([&] {
      for (std::int64_t pass = 0; pass < passes_; ++pass) run_pass(pass);
    });
    maker_.report_warnings();
    run_.finish();
    if (setting_.advises) {
      const Resampled resampled{options_, settings_.request.scheme, maker_.tests(), run_};
      advise(analysis_, setting_, &resampled, result_);
    }
    run_.deliver_histories(analysis_.fitted, resampling_.plan());
  }

 private:
  // The first pass also serves the coefficients and the bands.
  void run_pass(std::int64_t pass) {
    const std::int64_t begin = pass * specs_per_pass_;
    const std::int64_t end = std::min(begin + specs_per_pass_, std::ssize(analysis_.specs));
    const std::vector<CurveSpec> specs(analysis_.specs.begin() + begin,
                                       analysis_.specs.begin() + end);
    std::vector<CurveSpec> with_bands = specs;
    if (pass == 0)
      with_bands.insert(with_bands.end(), bands_.specs().begin(), bands_.specs().end());
    Plan plan = resampling_.plan();
    const CurvePlan curves(analysis_.fitted, with_bands, keeps_rows_in_place(plan.draw.kind));
    plan.curves = curves.view();

    const std::size_t first_estimate = pass == 0 ? 0 : analysis_.linear_targets() + begin;
    std::vector<int> columns = pass == 0 ? analysis_.fitted.data.columns() : std::vector<int>();
    const int after_specs = plan.model.targets + static_cast<int>(specs.size());
    for (int column = plan.model.targets; column < after_specs; ++column) columns.push_back(column);

    const std::unique_ptr<Replicates> replicates = run_.solve(plan);
    if (pass == 0) bands_.find_critical_values(*replicates, after_specs);
    std::vector<std::vector<JobSummary>> inner;
    ZeroedVector<double> values;
    if (settings_.inner > 0) {
      std::vector<SampleRequest> requests(columns.size());
      for (std::size_t k = 0; k < columns.size(); ++k)
        requests[k] = inner_request(analysis_, result_, first_estimate + k, columns[k]);
      inner = run_inner_bootstraps(analysis_, settings_.request, plan, specs, requests, run_);
      values = replicates->to_host().value;
    }
    for (std::size_t k = 0; k < columns.size(); ++k) {
      TargetReplicates target{*replicates, run_.replicates(), first_estimate + k, columns[k]};
      if (!inner.empty() && columns[k] >= 0) {
        target.inner = &inner[k];
        target.values = &values[columns[k] * run_.replicates()];
      }
      if (setting_.skips(result_.estimates[target.estimate])) continue;
      maker_.add(target);
      bands_.add_row(target.estimate, settings_.request.robust && plan.model.is_parametric(),
                     result_);
    }
    run_.keep(*replicates, first_estimate, columns);
  }

  const Analysis& analysis_;
  const BootOptions& options_;
  const Setting& setting_;
  const BootSettings settings_;
  Result& result_;
  std::int64_t specs_per_pass_;
  std::int64_t passes_;
  const ResamplingPlan resampling_;
  Bands bands_;
  IntervalMaker maker_;
  Run run_;
};

}  // namespace

Result boot_within(Design design, const BootOptions& options, double table_bytes, Setting setting) {
  check_options(options.run);
  setting = with_checkpoint_rules(std::move(setting), design, options.run.checkpoint);
  const StrataRules rules =
      apply_strata_rules(design, options.fit, scheme_asked(options, design), setting);
  const Analysis analysis(std::move(design), options.fit, options.band);
  Result result = analysis.describe("boot");
  const double bytes_per_target =
      2.0 * sizeof(double) * static_cast<double>(options.run.replicates);
  Bootstrap(analysis, options, rules, setting,
            std::max<std::int64_t>(static_cast<std::int64_t>(table_bytes / bytes_per_target), 1),
            result)
      .run();
  return result;
}

Result boot(Design design, const BootOptions& options, const Setting& setting) {
  constexpr double kTableBytes = 256e6;
  return boot_within(std::move(design), options, kTableBytes, setting);
}

}  // namespace detail

Result boot(const Table& table, std::string_view formula, const BootOptions& options) {
  return detail::boot(detail::checked_design(table, formula, options.fit,
                                             {options.within, options.censor_time, options.band}),
                      options, {});
}

}  // namespace riskset
