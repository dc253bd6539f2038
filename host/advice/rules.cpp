#include "advice/rules.hpp"

#include <algorithm>
#include <cmath>

#include "advice/doubts.hpp"
#include "advice/thresholds.hpp"
#include "names.hpp"

namespace riskset::detail {
namespace {

using enum IntervalMethod;
using Methods = std::vector<IntervalMethod>;

Methods operator+(Methods first, const Methods& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// In the order in which they are preferred where all hold.
Methods from_replicates() {
  return {kBca, kStudentized, kCalibrated, kBc, kNormal, kPercentile, kBasic};
}
Methods first_order() { return Methods{kWald, kRobust} + from_replicates(); }
Methods from_likelihood() { return {kLr, kLrCorrected, kRstar, kBootstrap}; }

Ruling nothing_holds(std::string code, std::string reason) {
  return {{}, std::move(reason), {}, std::move(code)};
}

// Whether some covariate lies far from 0, as a calendar year does. If the baseline lacks an
// intercept, the model that is fitted is hardly the one that is meant.
bool has_remote_origin(const Design& design) {
  constexpr double kRemote = 3;  // times the range
  for (std::size_t term = 0; term < design.terms.size(); ++term) {
    const auto [least, most] = design.range_of(term);
    if (least < most && std::max(least, -most) > kRemote * (most - least)) return true;
  }
  return false;
}

class Rules {
 public:
  Rules(const Case& given, const Situation& situation)
      : given_(given), design_(given.design), own_(situation) {}

  Ruling apply() {
    if (design_.needs_sandwich() && own_.kind != TargetKind::kLocal) doubt_for_units();
    if (given_.resampled != nullptr) doubt_the_scheme(*given_.resampled);
    if (own_.misfit == Misfit::kClear) doubt_the_model();
    if (own_.tie_bias > kHarmlessBias) {
      // Where few are at risk the forms of a curve differ, whether or not times are tied.
      const bool in_tail = own_.kind != TargetKind::kTerm && is_sparse();
      doubt(first_order() + from_likelihood() + Methods{kJackknife, kJoint},
            in_tail ? Doubt::kSparseCurve : Doubt::kHeavyTies);
    }
    switch (own_.kind) {
      case TargetKind::kTerm:
        rule_on_term();
        break;
      case TargetKind::kSmooth:
        rule_on_smooth();
        break;
      case TargetKind::kLocal:
        prefer({kRobust}, "a local fit does not assume its model");
        break;
      case TargetKind::kMean:
        rule_on_mean();
        break;
      default:
        rule_on_curve();
    }
    if (given_.estimate.versus > 0) prefer_joint();
    if (own_.kind > TargetKind::kLocal) allow_for_tied_means();
    if (given_.resampled != nullptr) doubt_the_replicates(*given_.resampled);
    return std::move(ruling_);
  }

 private:
  // A method that is in doubt already keeps its first reason.
  void doubt(const Methods& methods, const std::string& code) {
    for (const IntervalMethod method : methods) ruling_.doubts.try_emplace(method, code);
    if (std::find(methods.begin(), methods.end(), kStudentized) != methods.end())
      ruling_.against_studentized.push_back(code);
  }
  void doubt(const Methods& methods, Doubt why) { doubt(methods, code_of(why)); }

  void prefer(Methods methods, std::string reason) {
    ruling_.preferred = std::move(methods);
    ruling_.reason = std::move(reason);
  }

  [[nodiscard]] bool generates() const { return !std::isnan(given_.estimate.stretch); }
  [[nodiscard]] bool is_sparse() const { return own_.events < kFewEvents; }
  [[nodiscard]] bool is_plentiful() const {
    return own_.events >= kManyEvents && design_.crowding <= kSlightCrowding &&
           own_.crowding_bias <= kHarmlessBias;
  }
  [[nodiscard]] bool is_crowded() const {
    return design_.crowding > kHeavyCrowding || own_.crowding_bias > 2 * kHarmlessBias;
  }
  // The bias is judged from the estimate, and so seems least in just the data that miss the truth.
  [[nodiscard]] bool is_tied() const { return own_.tie_bias > kHarmlessBias / 2; }
  [[nodiscard]] bool is_biased() const { return is_tied() || own_.crowding_bias > kHarmlessBias; }
  [[nodiscard]] std::string cause_of_bias() const {
    return is_tied() ? "ties bias the estimate" : "events are few for the number of coefficients";
  }

  void doubt_for_units() {
    if (design_.has_model_errors() && design_.clusters > kLittleFreedom) return;
    // Where the only error is from the influence values, the wald interval is the robust one.
    const Design& design = given_.analysis.fitted.design;
    const bool by_influence = own_.kind > TargetKind::kLocal || design.estimates_weights();
    if (!design_.has_model_errors() && !by_influence) doubt({kWald}, Doubt::kDesignIgnored);
    // Fine and Gray's weights are never heavy, since they only fall from 1.
    const bool may_be_heavy =
        design_.clusters > 0 || !design.weights.empty() || design.treatment.exists();
    if (own_.freedom < kLittleFreedom && own_.events >= kFewEvents && !own_.sandwich_is_steady &&
        may_be_heavy)
      doubt((by_influence ? first_order() : Methods{kRobust} + from_replicates()),
            Doubt::kFewUnits);
  }

  void doubt_the_scheme(const Resampled& resampled) {
    const auto if_warned = [&](const char* code) {
      if (has_warning(given_.result, code)) doubt(from_replicates(), code);
    };
    if_warned("checkpoint_old_rule");
    if (!design_.likelihood_holds) if_warned("clusters_ignored");
    const bool of_term = own_.kind == TargetKind::kTerm;
    if (!of_term) if_warned("curves_conditional");
    if (!of_term || !resampled.options.within.empty()) if_warned("small_groups");
    if (resampled.scheme == Scheme::kBayes && design_.tiny_strata && design_.clusters == 0)
      doubt(from_replicates(), Doubt::kSmallStrata);
  }

  void doubt_the_model() {
    const bool draws_from_model =
        given_.resampled != nullptr && !resamples_rows(given_.resampled->scheme) && !generates();
    doubt(Methods{kWald} + from_likelihood(), Doubt::kModelErrors);
    if (draws_from_model) doubt(from_replicates(), Doubt::kModelErrors);
  }

  void doubt_the_replicates(const Resampled& resampled) {
    constexpr double kTooBiased = 0.5;  // in standard errors
    constexpr double kFewestBeyond = 4.9;
    const auto count = static_cast<double>(resampled.run.replicates());
    if ((count + 1) * (1 - given_.analysis.options.level) / 2 < kFewestBeyond)
      doubt(from_replicates(), Doubt::kFewReplicates);
    const double bias = std::abs(given_.estimate.bias) / given_.estimate.boot_std_error;
    if (own_.kind == TargetKind::kTerm && bias > kTooBiased + 2 / std::sqrt(count))
      doubt(from_replicates(), Doubt::kReplicatesBiased);
    const Estimate& estimate = given_.estimate;
    if (std::abs(estimate.centre - estimate.estimate) > estimate.robust_std_error)
      doubt(from_replicates(), Doubt::kGeneratorDisagrees);
  }

  // Prefers the methods that take their error from the units, for a target that is smooth in them.
  void prefer_by_units(const Methods& last_resort) {
    const Design& design = given_.analysis.fitted.design;
    const std::string weights =
        design.treatment.exists()
            ? "propensity weights"
            : (design.fine_gray ? "weights for the censoring" : "sampling weights");
    const std::string units = design_.clusters > 0 ? "clusters" : weights;
    if (is_biased()) {
      prefer(Methods{kWidened, kJackknife} + last_resort,
             "there are " + units + ", and " + cause_of_bias());
    } else if (own_.sandwich_is_steady && !is_sparse()) {
      prefer(Methods{kRobust, kJackknife} + last_resort, "the rows have sampling weights");
    } else if (own_.freedom >= kMuchFreedom / 2 && own_.events >= kManyEvents) {
      const Methods sandwich = own_.freedom >= kMuchFreedom ? Methods{kRobust, kJackknife}
                                                            : Methods{kJackknife, kRobust};
      prefer(Methods{kBca} + sandwich + from_replicates() + last_resort,
             design_.clusters > 0 ? "there are many clusters" : "many rows have " + weights);
    } else {
      prefer(Methods{kJackknife} + last_resort + Methods{kStudentized, kBca, kRobust},
             design_.clusters > 0
                 ? "too few clusters carry the estimate for the robust error"
                 : std::string("too few ") + (design.fine_gray ? "" : "weighted ") +
                       "rows carry the estimate for the robust error");
    }
  }

  // Prefers the methods that hold whether or not the model does.
  void prefer_for_misfit() {
    if (generates()) {
      return prefer((is_plentiful() ? from_replicates() : Methods{kBca, kStudentized}) +
                        Methods{kJackknife, kRobust, kLrCorrected},
                    "the lifetimes come from a richer model than the one fitted");
    }
    const bool of_rows = given_.resampled != nullptr && resamples_rows(given_.resampled->scheme);
    const Methods resampled = of_rows ? from_replicates() : Methods();
    Methods first = own_.crowding_bias > kHarmlessBias ? Methods{kWidened} : Methods();
    if (is_plentiful())
      first = resampled + (own_.events >= kMuchFreedom ? Methods{kRobust} : Methods());
    prefer(first + Methods{kJackknife, kRobust, kLrCorrected},
           "the robust error says that the model may not fit");
  }

  void rule_on_term() {
    const FittedModel& fitted = given_.analysis.fitted;
    const bool bounded = fitted.model.bounds(fitted.data.targets()[given_.estimate.place].index);
    if (is_sparse()) doubt(first_order() + Methods{kLr}, Doubt::kSparseTerm);
    if (is_crowded()) doubt(first_order() + Methods{kLr}, Doubt::kManyTerms);
    if (bounded && !is_plentiful()) doubt(first_order(), Doubt::kBoundedRisk);
    if (design_.tiny_strata && design_.clusters == 0) doubt({kRobust}, Doubt::kSmallStrata);
    const bool needs_likelihood = is_sparse() || is_crowded() || bounded;
    const bool spares_units = design_.has_model_errors() && own_.freedom < kMuchFreedom / 2;
    if (design_.needs_sandwich() && !spares_units &&
        !(design_.likelihood_holds && needs_likelihood)) {
      ruling_.reason = "one side of it has no events, or a single cluster or weighted row";
      if (own_.hangs_on_one_unit) {
        ruling_.fault = code_of(Doubt::kTooFewUnits);
      } else {
        prefer_by_units(design_.likelihood_holds ? Methods{kLrCorrected} : Methods());
      }
    } else {
      if ((own_.misfit != Misfit::kNone && !bounded) || (generates() && !needs_likelihood)) {
        prefer_for_misfit();
      } else {
        rule_on_independent_term(bounded);
      }
      if (is_tied()) prefer(Methods{kWidened} + ruling_.preferred, cause_of_bias());
    }
    if (own_.misfit == Misfit::kClear) ruling_.preferred.push_back(kJackknife);
  }

  void rule_on_independent_term(bool bounded) {
    const Methods ratio =
        design_.crowding > 0 ? Methods{kLrCorrected, kLr} : Methods{kLr, kLrCorrected};
    const Methods others = {kRstar, kBootstrap, kStudentized, kCalibrated, kWald, kBca, kJackknife};
    if (is_sparse()) {
      prefer({kRstar, kBootstrap, kLrCorrected}, given_.result.model.boundary
                                                     ? "the maximum lies on the boundary"
                                                     : "few events lie on one side of the term");
    } else if (is_crowded()) {
      prefer({kRstar, kLrCorrected, kBootstrap}, "events are few for the number of coefficients");
    } else if (bounded) {
      prefer(ratio + others, "estimates are skewed under this risk");
    } else if (!is_plentiful()) {
      prefer(ratio + others, "events are too few to rely on a normal estimate");
    } else {
      prefer(Methods{kBca, kWald} + from_replicates() + Methods{kRobust} + ratio + others,
             "events are plentiful");
    }
  }

  // For a difference, the joint interval takes the place of the symmetric intervals, whichever
  // error they use.
  void prefer_joint() {
    Methods& preferred = ruling_.preferred;
    const auto symmetric =
        std::find_if(preferred.begin(), preferred.end(), [](IntervalMethod method) {
          return method == kWald || method == kRobust || method == kJackknife;
        });
    if (symmetric != preferred.end()) preferred.insert(symmetric, kJoint);
  }

  void rule_on_smooth() {
    if (design_.needs_sandwich()) return prefer_by_units({});
    if (own_.misfit != Misfit::kNone || generates()) return prefer_for_misfit();
    if (is_plentiful()) {
      prefer(Methods{kBca, kWald} + from_replicates() + Methods{kRobust, kJackknife},
             "events are plentiful");
    } else {
      prefer({kJackknife, kStudentized, kWald}, "events are too few to rely on a normal estimate");
    }
  }

  void allow_for_tied_means() {
    if (own_.has_unknown_tie_bias) {
      ruling_.fault = code_of(Doubt::kHeavyTies);
      ruling_.reason = "ties bias the cause-specific models";
    } else if (is_tied() && !is_sparse()) {
      prefer(Methods{kWidened} + ruling_.preferred, cause_of_bias());
    }
  }

  void rule_on_mean() {
    if (is_sparse()) {
      doubt(first_order() + Methods{kJackknife, kJoint}, Doubt::kSparseCurve);
      return prefer({kGamma, kMover}, "few events have happened, or few are still at risk");
    }
    if (own_.events >= kManyEvents && own_.freedom >= kMuchFreedom / 2) {
      const Methods sandwich = own_.freedom >= kMuchFreedom ? Methods{kRobust, kWald, kJackknife}
                                                            : Methods{kJackknife, kRobust, kWald};
      const bool of_rows = given_.resampled != nullptr && resamples_rows(given_.resampled->scheme);
      return prefer((of_rows ? Methods{kBca} : Methods()) + sandwich + from_replicates(),
                    "enough events have happened, and many rows carry the estimate");
    }
    prefer({kJackknife, kStudentized, kGamma, kMover},
           "too few events or rows carry the estimate to rely on its standard error");
  }

  void rule_on_curve() {
    const bool of_quantile = !std::isnan(given_.estimate.probability);
    const IntervalMethod from_limits =
        given_.estimate.versus > 0 ? kMover : (of_quantile ? kInverted : kGamma);
    if (of_quantile) {
      doubt({kWald, kRobust, kNormal, kBasic, kBc, kBca, kStudentized}, Doubt::kQuantileError);
      if (is_sparse()) doubt(from_replicates(), Doubt::kSparseCurve);
      return prefer({from_limits, kPercentile, kCalibrated},
                    "a quantile has no dependable standard error");
    }
    const bool plain = given_.analysis.scale_of(given_.estimate.place).kind == Transform::kNone;
    if (is_sparse() ||
        (plain && own_.kind == TargetKind::kCurvePoint && own_.events < kManyEvents)) {
      doubt(first_order() + Methods{kJackknife, kJoint, kWidened}, Doubt::kSparseCurve);
      prefer({from_limits}, "few events have happened, or few are still at risk");
    } else if (design_.needs_sandwich()) {
      prefer_by_units({from_limits});
    } else if (is_biased()) {
      prefer({kWidened, from_limits, kWald}, cause_of_bias());
    } else {
      prefer(Methods{kWald} + from_replicates() + Methods{kRobust, kJackknife, from_limits},
             "enough events have happened, and enough are still at risk");
    }
  }

  const Case& given_;
  const Circumstances& design_;
  const Situation& own_;
  Ruling ruling_;
};

}  // namespace

std::string Ruling::doubt_of(IntervalMethod method) const {
  if (!fault.empty()) return fault;
  const auto found = doubts.find(method);
  return found == doubts.end() ? "" : found->second;
}

// A band is studentized too, but it is judged as a whole, and by one tail.
// bench/splines shows that a ratio curve's holds with few events and few clusters.
std::string Ruling::doubt_of_band(const Target& target) const {
  const auto is_among = [](const std::string& code, std::initializer_list<Doubt> harmless) {
    return std::any_of(harmless.begin(), harmless.end(),
                       [&](Doubt one) { return code == code_of(one); });
  };
  if (!is_on_ratio_curve(target)) {
    const std::string doubt = doubt_of(kStudentized);
    return is_among(doubt, {Doubt::kSparseCurve, Doubt::kFewReplicates}) ? "" : doubt;
  }
  for (const std::string& code : against_studentized) {
    if (!is_among(code, {Doubt::kSparseTerm, Doubt::kManyTerms, Doubt::kFewUnits,
                         Doubt::kReplicatesBiased, Doubt::kFewReplicates}))
      return code;
  }
  return fault;
}

std::optional<Ruling> rule_out(const Case& given) {
  const FittedModel& fitted = given.analysis.fitted;
  const Estimate& estimate = given.estimate;
  if (has_warning(given.result, "response_in_terms"))
    return nothing_holds("response_in_terms", "the response is among the terms");
  if (fitted.fit.ending == Ending::kNotConverged)
    return nothing_holds("not_converged", "the fit did not converge");
  if (estimate.place < std::ssize(fitted.data.targets()) &&
      fitted.data.targets()[estimate.place].index < 0)
    return nothing_holds("aliased", "it is not estimable");
  // An average reaches such rows by the outcome's own model.
  if (fitted.propensity && fitted.design.averages.empty() &&
      fitted.propensity->unmatched_share() > kMostUnmatched)
    return nothing_holds("arms_separate", "many rows have no counterpart in the other arm");
  if (given.design.clusters > 0 && given.design.clusters < kFewestClusters) {
    return nothing_holds(code_of(Doubt::kTooFewClusters),
                         "there are only " + std::to_string(given.design.clusters) + " clusters");
  }
  if (fitted.model.is_parametric() && given.design.small_strata &&
      fitted.model.layout.strata >= kFewestClusters) {
    return nothing_holds(code_of(Doubt::kSmallParametricStrata),
                         "each of many small strata has a baseline of its own");
  }
  if (const std::string& family = given.result.model.baseline;
      has_warning(given.result, family + "_origin") && has_remote_origin(fitted.design))
    return nothing_holds(family + "_origin",
                         "the " + family + " baseline lies far outside the data");
  const std::map<std::string, std::string> of_curves = {
      {"profile_not_estimable", "its profile is not estimable"},
      {"risk_set_emptied", "the risk set emptied before all had entered"},
      {"curve_capped", "a capped jump ends the curve"},
      {"profile_without_risk", "its profile has no positive risk"},
      {"beyond_follow_up", "nobody was followed for so long"}};
  // A parametric curve goes on by its model.
  if (!given.curve_fault.empty() && !(given.curve_fault == "beyond_follow_up" && fitted.baseline))
    return nothing_holds(given.curve_fault, of_curves.at(given.curve_fault));
  if (is_on_survival_curve(estimate) && std::isnan(estimate.estimate) &&
      has_warning(given.result, "profile_without_risk"))
    return nothing_holds("profile_without_risk", "its profile has no positive risk");
  return std::nullopt;
}

Ruling rule_on(const Case& given, const Situation& situation) {
  return Rules(given, situation).apply();
}

}  // namespace riskset::detail
