#include "inference/boot_settings.hpp"

#include <fmt/format.h>

#include "bounds.hpp"
#include "names.hpp"
#include "riskset/error.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {
namespace {

Acceleration settle_acceleration(const BootOptions& options, const Design& design, Scheme scheme) {
  const bool resamples_rows =
      scheme == Scheme::kCase || scheme == Scheme::kCluster || scheme == Scheme::kBayes;
  const Acceleration source = options.acceleration.value_or(
      resamples_rows ? Acceleration::kInfluence : Acceleration::kReplicates);
  if (scheme == Scheme::kBayes && source == Acceleration::kReplicates) {
    throw InputError(
        "--acceleration replicates does not suit the bayes scheme, whose weights are twice as "
        "skewed as counts; use influence");
  }
  if (source == Acceleration::kFormula) require_plain_subjects(design, "--acceleration formula");
  if (source == Acceleration::kFormula && (!design.time_shapes.empty() || options.fit.baseline)) {
    throw InputError(
        "--acceleration formula cannot handle tt() or --baseline; influence and replicates can");
  }
  return source;
}

PlanRequest settle_request(const BootOptions& options, Scheme scheme) {
  const bool timed = !options.censor_time.empty();
  const PlanRequest request{
      .scheme = scheme,
      .seed = options.run.seed,
      .censoring = options.censoring.value_or(timed ? Censoring::kKnown : Censoring::kKaplanMeier),
      .covariates = options.covariates,
      .robust = options.studentize == StandardError::kRobust};
  const bool parametric = scheme == Scheme::kParametric;
  if (!parametric && (options.censoring || options.covariates != Covariates::kFixed))
    throw InputError("--censoring and --covariates are for --scheme parametric");
  if (timed && scheme != Scheme::kFixed && !(parametric && request.censoring == Censoring::kKnown))
    throw InputError(
        "--censor-time is for --scheme fixed, and for --scheme parametric with known censoring");
  return request;
}

std::int64_t settle_inner(const BootOptions& options, const Analysis& analysis,
                          const BootSettings& settings) {
  constexpr std::int64_t kDefault = 999;
  const bool calibrates = settings.wants(IntervalMethod::kCalibrated);
  if (!calibrates && !options.inner) return 0;
  const bool has_quantile =
      std::any_of(analysis.specs.begin(), analysis.specs.end(),
                  [](const CurveSpec& spec) { return spec.kind == ReadingKind::kQuantile; });
  if (!calibrates && !(has_quantile && settings.wants(IntervalMethod::kStudentized))) {
    throw InputError(
        "--inner is for the calibrated interval and for the studentized interval of a quantile, "
        "and neither is asked for");
  }
  if (settings.request.scheme == Scheme::kBayes) {
    throw InputError(
        "the bayes scheme has no inner bootstrap, since its histories are not data sets; use case "
        "or cluster");
  }
  const std::int64_t inner = options.inner.value_or(kDefault);
  if (inner < 2 || inner > kMostInnerReplicates) {
    throw InputError(
        fmt::format("--inner is {}, and must lie between 2 and {}", inner, kMostInnerReplicates));
  }
  return inner;
}

}  // namespace

Scheme scheme_asked(const BootOptions& options, const Design& design) {
  return options.scheme.value_or(design.cluster.empty() ? Scheme::kCase : Scheme::kCluster);
}

BootSettings settle(const BootOptions& options, const Analysis& analysis, const StrataRules& rules,
                    std::vector<double> levels) {
  const Design& design = analysis.fitted.design;
  const bool clustered = !design.cluster.empty();
  const Scheme scheme = scheme_asked(options, design);
  BootSettings settings{settle_request(options, scheme),
                        settle_acceleration(options, design, scheme),
                        {},
                        std::move(levels),
                        0};
  settings.request.scheme = rules.scheme;
  settings.request.copies_tie = rules.copies_tie;
  for (const IntervalMethod method : options.intervals) {
    if (!settings.wants(method) && !is_supplementary(method)) settings.methods.push_back(method);
  }
  if (options.intervals.empty()) {
    settings.methods = {IntervalMethod::kWald, IntervalMethod::kPercentile, IntervalMethod::kBca,
                        IntervalMethod::kStudentized};
    if (clustered || !design.weights.empty() || options.fit.baseline)
      settings.methods.insert(settings.methods.begin() + 1, IntervalMethod::kRobust);
  }
  settings.request.keep_scores =
      settings.wants(IntervalMethod::kBca) && settings.acceleration == Acceleration::kReplicates;
  settings.inner = settle_inner(options, analysis, settings);
  return settings;
}

void warn_of_scheme(const Analysis& analysis, Scheme scheme, const Draw& draw, Result& result) {
  if (scheme == Scheme::kCase && !analysis.fitted.design.cluster.empty()) {
    result.warnings.push_back(
        {"clusters_ignored",
         "The case scheme resamples rows one by one, although the formula has cluster()."});
  }
  if (scheme == Scheme::kPermutation && !analysis.specs.empty()) {
    result.warnings.push_back(
        {"curves_conditional",
         "The permutation scheme keeps the failure times as they are, so its intervals for curves "
         "leave out the error of the baseline and are too short. The case scheme sees that "
         "error."});
  }
  // A pool of k keeps only (k - 1) / k of its variance. A Cox model's coefficients compare rows
  // within each stratum, so for them the strata lose nothing.
  if (draw.kind != DrawKind::kCounts ||
      (analysis.fitted.design.within.empty() && analysis.specs.empty()))
    return;
  constexpr double kNoticeableLoss = 0.15;
  int pools = 0;
  for (int pool = 0; pool < draw.tickets; pool += draw.pool_size[pool]) ++pools;
  if (pools == 1 || pools < kNoticeableLoss * draw.tickets) return;
  result.warnings.push_back(
      {"small_groups",
       fmt::format("Resampling is within {} groups of mean size {:.1f}, which understates the "
                   "variation. cluster() of the group resamples whole groups.",
                   pools, static_cast<double>(draw.tickets) / pools)});
}

}  // namespace riskset::detail
