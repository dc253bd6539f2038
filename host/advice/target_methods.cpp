#include "advice/target_methods.hpp"

#include <algorithm>
#include <cmath>

#include "advice/thresholds.hpp"

namespace riskset::detail {
namespace {

double error_on(const Scale& scale, double estimate, double std_error) {
  return scale.to(estimate).slope * std_error;
}

}  // namespace

TargetMethods::TargetMethods(const Analysis& analysis, const Circumstances& circumstances,
                             const std::vector<Estimate>& estimates, const Resampled* resampled)
    : analysis_(analysis),
      circumstances_(circumstances),
      estimates_(estimates),
      likelihood_(analysis, circumstances, resampled),
      jackknife_(analysis, circumstances.units, list_anchors()) {
  if (!analysis.queries().empty() && !analysis.fitted.model.is_parametric())
    limits_.emplace(analysis, circumstances);
  if (const MeanTargets* const means = analysis.derived.means())
    means_.emplace(analysis.fitted, *means, circumstances);
  for (const Estimate& estimate : estimates) {
    if (estimate.kind == "baseline")
      baseline_misfit_ = std::max(baseline_misfit_, misfit_of(estimate));
  }
}

TargetKind TargetMethods::kind_of(const Estimate& estimate) const {
  if (estimate.kind == "local") return TargetKind::kLocal;
  if (analysis_.mean_target_of(estimate.place) >= 0) {
    const bool steps = !std::isnan(estimate.probability) && !analysis_.fitted.baseline;
    return steps ? TargetKind::kMeanQuantile : TargetKind::kMean;
  }
  const CurveQuery* const query = analysis_.query_of(estimate.place);
  if (estimate.place < std::ssize(circumstances_.terms)) return TargetKind::kTerm;
  if (query == nullptr || analysis_.fitted.model.is_parametric()) return TargetKind::kSmooth;
  if (query->minus >= 0) return TargetKind::kDifference;
  return query->kind == FunctionalKind::kQuantile ? TargetKind::kQuantile : TargetKind::kCurvePoint;
}

// Compares the sandwich error with the model's, as Hjort (1992) compares his J and K. A sandwich
// that is the smaller is believed only where events are many, since elsewhere it is the sandwich
// that fails.
Misfit TargetMethods::misfit_of(const Estimate& estimate) const {
  constexpr double kMatters = 1.25;  // either way it moves 95% to about 88% or 99%
  constexpr double kBeyondChance = 3.5;
  constexpr double kEventsForSmaller = 100;
  constexpr double kFarLarger = 1.4;
  constexpr double kMayMatter = 1.08;
  constexpr double kHardlyChance = 1.2;
  const double ratio = estimate.robust_std_error / estimate.std_error;
  if (!circumstances_.has_model_errors() ||
      (circumstances_.tiny_strata && circumstances_.clusters == 0) ||
      !(ratio > kMayMatter || ratio < 1 / kMatters))
    return Misfit::kNone;
  const double events = estimate.kind == "baseline" ? circumstances_.events
                                                    : circumstances_.terms[estimate.place].events;
  // With few events the sandwich errs low, so it still counts if it is far the larger.
  if (events < (ratio > 1 ? kFewEvents : kEventsForSmaller))
    return ratio > kFarLarger ? Misfit::kLikely : Misfit::kNone;
  const double excess = sandwich_excess(analysis_, circumstances_.units, estimate);
  if (std::abs(excess) > kBeyondChance && (ratio > kMatters || ratio < 1)) return Misfit::kClear;
  return excess > kHardlyChance || ratio > kFarLarger ? Misfit::kLikely : Misfit::kNone;
}

double TargetMethods::time_on(const CurveQuery& query, int curve) const {
  if (query.kind != FunctionalKind::kQuantile) return query.at;
  const double time = estimates_[analysis_.matching_estimate(curve, query)].estimate;
  const std::vector<double>& stop = analysis_.fitted.design.stop;
  return std::isfinite(time) ? time : *std::max_element(stop.begin(), stop.end());
}

std::vector<CurveQuery> TargetMethods::list_anchors() {
  std::vector<CurveQuery> anchors;
  if (!circumstances_.needs_sandwich() || analysis_.fitted.model.is_parametric()) return anchors;
  for (const CurveQuery& query : analysis_.queries()) {
    for (const int curve : {query.curve, query.minus}) {
      if (curve < 0) continue;
      const double time = time_on(query, curve);
      if (anchors_.try_emplace({curve, time}, anchors.size()).second)
        anchors.push_back({{}, FunctionalKind::kCumhaz, curve, -1, time});
    }
  }
  return anchors;
}

CurveFunctional TargetMethods::functional_of(const CurveQuery& query, int curve) {
  CurveFunctional functional{curve, query.kind, query.at, {}};
  if (anchors_.empty()) return functional;
  const int anchor = jackknife_.place_of_more(anchors_.at({curve, time_on(query, curve)}));
  const std::vector<double> influence = jackknife_.influence(anchor);
  const FittedModel& fitted = analysis_.fitted;
  functional.effect.freedom = freedom_from_influence(circumstances_.units, influence);
  double error = functional.effect.freedom < kMuchFreedom ? jackknife_.error(anchor, {}) : kMissing;
  if (!std::isfinite(error))
    error =
        sandwich_error(fitted.model, fitted.data.sorted(fitted.design.cluster), influence.data());
  const double ratio = std::pow(error / jackknife_.model_error(anchor), 2);
  // Clusters that seem to add nothing, or less than nothing, are not believed.
  const double least = circumstances_.weighted ? 0 : 1;
  functional.effect.variance_ratio = ratio > 0 ? std::max(ratio, least) : fitted.model.mean_weight;
  return functional;
}

double TargetMethods::freedom_of(const Estimate& estimate) const {
  if (!std::isfinite(estimate.estimate)) return 0;
  if (kind_of(estimate) == TargetKind::kTerm) return circumstances_.terms[estimate.place].freedom;
  return freedom_from_influence(circumstances_.units, jackknife_.influence(estimate.place));
}

double TargetMethods::unbiased_value(const Estimate& estimate) {
  const CurveQuery* const query = analysis_.query_of(estimate.place);
  if (kind_of(estimate) == TargetKind::kTerm) {
    const TermFacts& facts = circumstances_.terms[estimate.place];
    const bool corrected = analysis_.options.firth || (circumstances_.likelihood_holds &&
                                                       misfit_of(estimate) == Misfit::kNone);
    return estimate.estimate - facts.tie_bias - (corrected ? 0 : facts.crowding_bias);
  }
  if (!limits_ || query == nullptr || query->kind == FunctionalKind::kQuantile)
    return estimate.estimate;
  const auto change = [&](int curve) {
    const CurveFunctional functional{curve, query->kind, query->at, {}};
    return curve < 0 ? 0 : limits_->unbiased_value(functional) - limits_->value(functional);
  };
  return estimate.estimate + change(query->curve) - change(query->minus);
}

void TargetMethods::size_up_curves(const Estimate& estimate, Situation& situation) {
  const CurveQuery& query = *analysis_.query_of(estimate.place);
  if (!limits_) {
    // A count of d events gives the log of a rate the error 1 / sqrt(d).
    const double of_rate = estimate.term.starts_with("log(rate") ? estimate.std_error : 0;
    const bool piecewise =
        analysis_.options.baseline.value_or(BaselineOptions()).family == Family::kPiecewise;
    situation.events = std::min(circumstances_.events / analysis_.fitted.model.layout.strata / 2,
                                piecewise ? 1 / (of_rate * of_rate) : kInfinity);
    situation.misfit = baseline_misfit_;
    return;
  }
  situation.events = kInfinity;
  for (const int curve : {query.curve, query.minus}) {
    if (curve < 0) continue;
    CurveFunctional functional = functional_of(query, curve);
    functional.at = time_on(query, curve);
    situation.events = std::min(situation.events, limits_->effective_events(functional));
  }
  // Kaplan and Meier's estimate is right for tied times as it stands.
  if (analysis_.fitted.model.columns == 0 && analysis_.fitted.form == CurveForm::kProduct &&
      query.kind == FunctionalKind::kSurvival)
    return;
  const double error =
      circumstances_.needs_sandwich() ? estimate.robust_std_error : estimate.std_error;
  const bool tied =
      analysis_.fitted.model.layout.tied_groups > 0 || !analysis_.fitted.model.copies.empty();
  const bool by_terms =
      !tied || circumstances_.crowding > circumstances_.tie_inflation - 1 + kSlightCrowding;
  // Without ties or further terms, the forms differ only as Nelson-Aalen does from Kaplan-Meier.
  if (tied || circumstances_.crowding > 0) {
    (by_terms ? situation.crowding_bias : situation.tie_bias) =
        std::abs(unbiased_value(estimate) - estimate.estimate) / error;
  }
}

Situation TargetMethods::situation(const Estimate& estimate) {
  Situation situation{kind_of(estimate)};
  if (situation.kind == TargetKind::kLocal) return situation;
  const int mean = analysis_.mean_target_of(estimate.place);
  if (circumstances_.needs_sandwich() || mean >= 0) situation.freedom = freedom_of(estimate);
  if (mean >= 0) {
    situation.events = analysis_.derived.means()->events(mean);
    const double bias = std::abs(means_.value().untied_value(mean) - estimate.estimate);
    if (std::isfinite(bias)) situation.tie_bias = bias / estimate.std_error;
    situation.has_unknown_tie_bias = means_.value().hidden_tie_bias(mean) > 2 * kHarmlessBias;
  } else if (analysis_.query_of(estimate.place) != nullptr) {
    size_up_curves(estimate, situation);
  } else if (situation.kind == TargetKind::kSmooth) {
    // Nothing more is known of it, so it is taken to be as weak as the weakest coefficient.
    situation.events = circumstances_.events;
    for (const TermFacts& facts : circumstances_.terms)
      situation.events = std::min(situation.events, facts.events);
  } else if (std::isfinite(estimate.std_error)) {
    constexpr double kSteady = 0.95;
    const TermFacts& facts = circumstances_.terms[estimate.place];
    const double error = circumstances_.needs_sandwich()
                             ? std::max(estimate.robust_std_error, facts.least_error)
                             : estimate.std_error;
    situation.events = facts.events;
    situation.tie_bias = std::abs(facts.tie_bias) / error;
    situation.crowding_bias = analysis_.options.firth ? 0 : std::abs(facts.crowding_bias) / error;
    situation.misfit = misfit_of(estimate);
    situation.sandwich_is_steady =
        circumstances_.clusters == 0 && circumstances_.likelihood_holds &&
        estimate.robust_std_error >
            kSteady * estimate.std_error * std::sqrt(analysis_.fitted.model.mean_weight);
  }
  if (!std::isfinite(estimate.estimate)) situation.events = 0;
  if (situation.kind == TargetKind::kTerm && situation.freedom < kLittleFreedom &&
      !circumstances_.has_model_errors())
    situation.hangs_on_one_unit = !std::isfinite(jackknife_.error(estimate.place, {}));
  return situation;
}

bool TargetMethods::is_affordable(IntervalMethod method) const {
  const bool draws = method == IntervalMethod::kRstar || method == IntervalMethod::kBootstrap;
  return !draws || likelihood_.is_affordable(method);
}

IntervalFamily TargetMethods::jackknife_family(const Estimate& estimate) {
  const CurveQuery* const query = analysis_.query_of(estimate.place);
  // A quantile of a step function is not smooth enough for the jackknife.
  if ((limits_ && query != nullptr && query->kind == FunctionalKind::kQuantile) ||
      kind_of(estimate) == TargetKind::kMeanQuantile)
    return {};
  const Scale scale = analysis_.scale_of(estimate.place);
  double error = jackknife_.error(estimate.place, scale);
  if (kind_of(estimate) == TargetKind::kTerm &&
      circumstances_.terms[estimate.place].events < kFewEvents)
    error = std::max(error, circumstances_.terms[estimate.place].least_error);
  return student_family(estimate.estimate, error, freedom_of(estimate), scale);
}

IntervalFamily TargetMethods::widened(const Estimate& estimate) {
  const TargetKind kind = kind_of(estimate);
  const Situation own = situation(estimate);
  IntervalMethod plain = IntervalMethod::kWald;
  if (kind == TargetKind::kTerm && circumstances_.likelihood_holds && own.misfit == Misfit::kNone &&
      (own.events < kManyEvents || circumstances_.crowding > 0)) {
    plain = IntervalMethod::kLrCorrected;
  } else if (circumstances_.needs_sandwich() || own.misfit != Misfit::kNone) {
    plain =
        freedom_of(estimate) < kMuchFreedom ? IntervalMethod::kJackknife : IntervalMethod::kRobust;
  }
  if (kind == TargetKind::kSmooth || !std::isnan(estimate.probability)) return {};
  IntervalFamily usual = joint(estimate);
  if (!usual) usual = family(estimate, plain);
  return widened_family(usual, estimate.estimate, unbiased_value(estimate),
                        circumstances_.tie_inflation, analysis_.scale_of(estimate.place));
}

Part TargetMethods::part_of(const CurveQuery& query, int curve) {
  const CurveFunctional functional = functional_of(query, curve);
  if (query.kind != FunctionalKind::kQuantile)
    return {limits_->value(functional), limits_->gamma_family(functional)};
  const double estimate = estimates_[analysis_.matching_estimate(curve, query)].estimate;
  return {estimate, limits_->inverted_family(functional, estimate)};
}

TwoEstimates TargetMethods::parts_of(const Estimate& estimate, bool by_jackknife) {
  const CurveQuery& query = *analysis_.query_of(estimate.place);
  const int first = analysis_.matching_estimate(query.curve, query);
  const int second = analysis_.matching_estimate(query.minus, query);
  if (first < 0 || second < 0) return {{kMissing, kMissing}, {kMissing, kMissing}, kMissing};
  const auto error_of = [&](int place) {
    if (by_jackknife) return jackknife_.error(place, {});
    const bool robust = circumstances_.needs_sandwich() || baseline_misfit_ != Misfit::kNone;
    return robust ? estimates_[place].robust_std_error : estimates_[place].std_error;
  };
  return {{estimates_[first].estimate, estimates_[second].estimate},
          {error_of(first), error_of(second)},
          error_of(estimate.place)};
}

IntervalFamily TargetMethods::joint(const Estimate& estimate) {
  const CurveQuery* const query = analysis_.query_of(estimate.place);
  if (query == nullptr || query->minus < 0 || (limits_ && query->kind == FunctionalKind::kQuantile))
    return {};
  const int part = analysis_.matching_estimate(query->curve, *query);
  if (part < 0) return {};
  const bool by_units =
      circumstances_.needs_sandwich() ||
      (!limits_ && (baseline_misfit_ != Misfit::kNone || situation(estimate).events < kManyEvents));
  const double freedom = by_units ? freedom_of(estimate) : kInfinity;
  return joint_family(parts_of(estimate, freedom < kMuchFreedom), freedom,
                      analysis_.scale_of(part));
}

IntervalFamily TargetMethods::mover(const Estimate& estimate) {
  const CurveQuery& query = *analysis_.query_of(estimate.place);
  return mover_family(estimate.estimate, part_of(query, query.curve), part_of(query, query.minus),
                      trusted_correlation(parts_of(estimate, false)),
                      analysis_.scale_of(estimate.place));
}

IntervalFamily TargetMethods::mean_family(const Estimate& estimate, IntervalMethod method) {
  const MeanMethods& methods = means_.value();
  const int target = analysis_.mean_target_of(estimate.place);
  const bool steps = methods.is_step_quantile(target);
  if (method == IntervalMethod::kMover) return methods.mover(target);
  if (method == (steps ? IntervalMethod::kInverted : IntervalMethod::kGamma))
    return methods.limits(target);
  const double freedom = freedom_of(estimate);
  IntervalFamily usual;
  if (!steps && estimate.versus > 0 && !is_curve_ratio(estimate)) {
    const double inflation =
        freedom < kMuchFreedom ? jackknife_.error(estimate.place, {}) / estimate.std_error : 1;
    usual = methods.joint(target, inflation, freedom);
  }
  if (method != IntervalMethod::kWidened)
    return method == IntervalMethod::kJoint ? usual : IntervalFamily();
  const Scale scale = analysis_.scale_of(estimate.place);
  if (steps) {
    usual = estimate.versus > 0 ? methods.mover(target) : methods.limits(target);
  } else if (!usual) {
    usual = freedom < kMuchFreedom
                ? jackknife_family(estimate)
                : student_family(estimate.estimate,
                                 error_on(scale, estimate.estimate, estimate.std_error), kInfinity,
                                 scale);
  }
  return widened_family(usual, estimate.estimate, methods.untied_value(target),
                        circumstances_.tie_inflation, scale);
}

IntervalFamily TargetMethods::family(const Estimate& estimate, IntervalMethod method) {
  const TargetKind kind = kind_of(estimate);
  if (kind == TargetKind::kLocal) return {};
  if (kind > TargetKind::kLocal && method > IntervalMethod::kJackknife)
    return mean_family(estimate, method);
  const CurveQuery* const query = analysis_.query_of(estimate.place);
  const Scale scale = analysis_.scale_of(estimate.place);
  switch (method) {
    case IntervalMethod::kWald:
    case IntervalMethod::kRobust: {
      const double error =
          method == IntervalMethod::kWald ? estimate.std_error : estimate.robust_std_error;
      return student_family(estimate.estimate, error_on(scale, estimate.estimate, error), kInfinity,
                            scale);
    }
    case IntervalMethod::kJackknife:
      return jackknife_family(estimate);
    case IntervalMethod::kWidened:
      return widened(estimate);
    case IntervalMethod::kGamma:
      return kind == TargetKind::kCurvePoint ? part_of(*query, query->curve).family
                                             : IntervalFamily();
    case IntervalMethod::kInverted:
      return kind == TargetKind::kQuantile ? part_of(*query, query->curve).family
                                           : IntervalFamily();
    case IntervalMethod::kJoint:
      return joint(estimate);
    case IntervalMethod::kMover:
      return kind == TargetKind::kDifference ? mover(estimate) : IntervalFamily();
    default:
      return kind == TargetKind::kTerm ? likelihood_.family(method, estimate.place)
                                       : IntervalFamily();
  }
}

}  // namespace riskset::detail
