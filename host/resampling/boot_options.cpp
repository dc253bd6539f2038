#include "resampling/boot_options.hpp"

#include <fmt/format.h>

#include "bounds.hpp"
#include "names.hpp"
#include "riskset/error.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {
namespace {

Acceleration resolve_acceleration(const BootOptions& options, const Design& design, Scheme scheme) {
  const Acceleration source = options.acceleration.value_or(
      resamples_rows(scheme) ? Acceleration::kInfluence : Acceleration::kReplicates);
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

PlanOptions resolve_plan_options(const BootOptions& options, Scheme scheme) {
  const bool timed = !options.censor_time.empty();
  const PlanOptions plan_options{
      .scheme = scheme,
      .seed = options.run.seed,
      .censoring = options.censoring.value_or(timed ? Censoring::kKnown : Censoring::kKaplanMeier),
      .covariates = options.covariates,
      .robust = options.studentize == StandardError::kRobust};
  const bool parametric = scheme == Scheme::kParametric;
  if (!parametric && (options.censoring || options.covariates != Covariates::kFixed))
    throw InputError("--censoring and --covariates are for --scheme parametric");
  if (timed && scheme != Scheme::kFixed &&
      !(parametric && plan_options.censoring == Censoring::kKnown))
    throw InputError(
        "--censor-time is for --scheme fixed, and for --scheme parametric with known censoring");
  return plan_options;
}

std::int64_t resolve_inner(const BootOptions& options, const Analysis& analysis,
                           const ResolvedBootOptions& resolved) {
  constexpr std::int64_t kDefault = 999;
  const bool calibrates = resolved.wants(IntervalMethod::kCalibrated);
  // Enough for a standard error (Efron and Tibshirani 1993).
  constexpr std::int64_t kForErrors = 49;
  const bool scales_means =
      analysis.derived.means() != nullptr && resolved.wants(IntervalMethod::kStudentized);
  if (!calibrates && !options.inner && !(scales_means && !options.intervals.empty())) return 0;
  const bool has_quantile =
      std::any_of(analysis.queries().begin(), analysis.queries().end(),
                  [](const CurveQuery& query) { return query.kind == FunctionalKind::kQuantile; });
  if (!calibrates && !scales_means &&
      !(has_quantile && resolved.wants(IntervalMethod::kStudentized))) {
    throw InputError(
        "--inner is for the calibrated interval and for the studentized interval of a quantile or "
        "an adjusted curve, "
        "and neither is asked for");
  }
  if (resolved.plan_options.scheme == Scheme::kBayes) {
    throw InputError(
        "the bayes scheme has no inner bootstrap, since its histories are not data sets; use case "
        "or cluster");
  }
  const std::int64_t inner = options.inner.value_or(calibrates ? kDefault : kForErrors);
  if (inner < 2 || inner > kMostInnerReplicates) {
    throw InputError(
        fmt::format("--inner is {}, and must lie between 2 and {}", inner, kMostInnerReplicates));
  }
  return inner;
}

void check_generation(const BootOptions& options, const ResolvedBootOptions& resolved) {
  const Scheme scheme = resolved.plan_options.scheme;
  if (resamples_rows(scheme) || scheme == Scheme::kPermutation) {
    throw InputError(fmt::format(
        "--generate draws lifetimes, so --scheme must be model, conditional, fixed or parametric, "
        "and not {}",
        name_of(scheme)));
  }
  if (options.band || resolved.inner > 0) {
    throw InputError(fmt::format(
        "--generate cannot go with {}; boot --scheme case has that, and assumes no model either",
        options.band ? "--band" : "an inner bootstrap"));
  }
}

}  // namespace

Scheme scheme_asked(const BootOptions& options, const Design& design) {
  if (design.generator.exists()) return options.scheme.value_or(Scheme::kModel);
  return options.scheme.value_or(design.cluster.empty() ? Scheme::kCase : Scheme::kCluster);
}

ResolvedBootOptions resolve_options(const BootOptions& options, const Analysis& analysis,
                                    const StrataRules& rules, std::vector<double> levels) {
  const Design& design = analysis.fitted.design;
  const bool clustered = !design.cluster.empty();
  const Scheme scheme = scheme_asked(options, design);
  if (design.adjusts_curves() && !design.profiles.empty()) require_resampled_rows(design, scheme);
  ResolvedBootOptions resolved{resolve_plan_options(options, scheme),
                               resolve_acceleration(options, design, scheme),
                               {},
                               std::move(levels),
                               0};
  resolved.plan_options.scheme = rules.scheme;
  resolved.plan_options.copies_tie = rules.copies_tie;
  // Scaled by the model's errors, such a band covered 90% with 12 clusters.
  if (options.band && !design.ratio_curves.empty() && (clustered || !design.weights.empty()))
    resolved.plan_options.robust = !design.estimates_weights();
  if (design.estimates_weights() && options.studentize == StandardError::kRobust) {
    throw InputError(
        "--studentize robust cannot go with --propensity or --fine-gray, since a replicate's "
        "sandwich "
        "would take its weights as known");
  }
  // The working model is taken to be wrong, and its own errors with it.
  const bool generates = design.generator.exists();
  if (generates) resolved.plan_options.robust = true;
  for (const IntervalMethod method : options.intervals) {
    if (!resolved.wants(method) && !is_supplementary(method)) resolved.methods.push_back(method);
  }
  if (options.intervals.empty()) {
    resolved.methods = {IntervalMethod::kWald, IntervalMethod::kPercentile, IntervalMethod::kBca,
                        IntervalMethod::kStudentized};
    if (clustered || !design.weights.empty() || design.estimates_weights() ||
        options.fit.baseline || generates)
      resolved.methods.insert(resolved.methods.begin() + 1, IntervalMethod::kRobust);
  }
  resolved.plan_options.keep_scores =
      resolved.wants(IntervalMethod::kBca) && resolved.acceleration == Acceleration::kReplicates;
  resolved.inner = resolve_inner(options, analysis, resolved);
  if (generates) check_generation(options, resolved);
  return resolved;
}

void warn_of_scheme(const Analysis& analysis, Scheme scheme, const Draw& draw, Result& result) {
  if (scheme == Scheme::kCase && !analysis.fitted.design.cluster.empty()) {
    result.warnings.push_back(
        {"clusters_ignored",
         "The case scheme resamples rows one by one, although the formula has cluster()."});
  }
  const bool has_curves = !analysis.queries().empty() || analysis.derived.means() != nullptr;
  if (scheme == Scheme::kPermutation && has_curves) {
    result.warnings.push_back(
        {"curves_conditional",
         "The permutation scheme keeps the failure times as they are, so its intervals for curves "
         "leave out the error of the baseline and are too short. The case scheme sees that "
         "error."});
  }
  // Resampling within an urn of k units keeps only (k - 1) / k of its variance. A Cox model's
  // coefficients compare rows within each stratum, so for them the strata lose nothing.
  if (draw.kind != DrawKind::kCounts || (analysis.fitted.design.within.empty() && !has_curves))
    return;
  constexpr double kNoticeableLoss = 0.15;
  int urns = 0;
  for (int urn = 0; urn < draw.units; urn += draw.urn_size[urn]) ++urns;
  const Design& design = analysis.fitted.design;
  const bool fixes_shares = design.estimates_population() && design.within.empty();
  if (urns == 1 || (urns < kNoticeableLoss * draw.units && !fixes_shares)) return;
  result.warnings.push_back(
      {"small_groups",
       fmt::format("Resampling is within {} groups of mean size {:.1f}, which understates the "
                   "variation. cluster() of the group resamples whole groups.",
                   urns, static_cast<double>(draw.units) / urns)});
}

}  // namespace riskset::detail
