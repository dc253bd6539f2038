#include "targets/curves/curve_targets.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace riskset::detail {
namespace {

std::vector<CurveQuery> list_queries(const FittedModel& fitted, const FitOptions& options,
                                     bool band) {
  std::vector<CurveQuery> queries = list_curve_queries(fitted, options.curves, band);
  if (!options.baseline) return queries;
  const std::vector<CurveQuery> parameters = list_baseline_queries(fitted, *options.baseline);
  queries.insert(queries.begin(), parameters.begin(), parameters.end());
  return queries;
}

double true_curve_value(const Population& population, const CovariateProfile& profile,
                        const Target& target) {
  const Predictor predictor = population.predictor(profile.x, profile.offset);
  if (!(1 + population.power * predictor.constant > 0)) return kMissing;
  if (!std::isnan(target.probability))
    return population.recorded(
        population.time_reaching(profile.stratum, predictor, -std::log1p(-target.probability)));
  constexpr double kRounding = 1e-9;
  const double ticks = population.ticks;
  const double time = ticks > 0 ? std::floor(target.time * ticks + kRounding) / ticks : target.time;
  const double cumhaz = population.cumhaz(profile.stratum, predictor, time);
  return target.kind.starts_with("survival") ? std::exp(-cumhaz) : cumhaz;
}

class CurveType final : public TargetType {
 public:
  void declare_flags(FitOptions& options, FlagList& flags) const override {
    CurveOptions& curves = options.curves;
    flags.add_texts(
        "--at",
        "A profile for a survival curve, such as 'karno=60,trt=1'; may be repeated [the means]",
        curves.at);
    flags.add_numbers("--times", "Survival and cumulative hazard at these times", curves.times);
    flags.add_numbers("--quantiles", "Quantiles of the survival time, such as 0.5",
                      curves.quantiles);
    flags.add_switch("--difference", "Also each later profile less the first", curves.difference);
    flags.add_choice<CurveForm>(
        "--curve", "Form of the curves [exponential; product without terms]", curves.form);
    flags.add_choice<CurveScale>("--scale", "For the curves' intervals that need one [loglog]",
                                 curves.scale);
  }

  void withdraw(FitOptions& options) const override { options.curves = {}; }

  // Never null, since bands and the jackknife add their own queries to it.
  [[nodiscard]] std::unique_ptr<FittedTargets> fit(const FittedModel& fitted,
                                                   const FitOptions& options,
                                                   bool band) const override {
    return std::make_unique<CurveTargets>(fitted, options, band);
  }

  [[nodiscard]] double true_value(const Population& population, const Design& design,
                                  const Target& target) const override {
    const auto is = [&](const char* kind) { return target.kind.starts_with(kind); };
    if ((!is("survival") && !is("cumhaz") && !is("quantile")) || design.adjusts_curves())
      return kMissing;
    const auto of_profile = [&](int number) {
      return true_curve_value(population, find_profile(design, number, target.stratum), target);
    };
    return of_profile(target.profile) - (target.versus > 0 ? of_profile(target.versus) : 0);
  }

  void identify(const FitOptions& options, Fingerprint& print) const override {
    const CurveOptions& curves = options.curves;
    print.add(curves.at, curves.times, curves.quantiles, curves.difference, curves.form,
              curves.scale);
  }

  void identify(const DerivedPlans& plans, Fingerprint& print) const override {
    const Curves& curves = plans.of<Curves>();
    for (const Functional& one : std::span(curves.functionals.data, curves.functionals.size))
      print.add(one.kind, one.curve, one.at, one.point);
    for (const FunctionalPair& pair : std::span(curves.targets.data, curves.targets.size))
      print.add(pair.functional, pair.minus);
  }
};

}  // namespace

const TargetType& Curves::on_host() {
  static constexpr CurveType kType;
  return kType;
}

CurveTargets::CurveTargets(const FittedModel& fitted, const FitOptions& options, bool band)
    : fitted_(fitted),
      scale_(options.curves.scale),
      queries_(list_queries(fitted, options, band)),
      fit_(queries_.empty() ? nullptr : fit_curves(fitted, queries_)) {}

Scale CurveTargets::scale(int target) const {
  if (scale_ == CurveScale::kPlain) return {};
  const CurveQuery& query = queries_[target];
  if (query.kind == FunctionalKind::kParameter) return {};
  const bool probability = query.kind == FunctionalKind::kSurvival;
  if (query.minus >= 0) return probability ? Scale{Transform::kNone, -1, 1} : Scale();
  if (probability) return {Transform::kLogLog, 0, 1};
  const View<double>& times = fitted_.model.layout.group_time;
  const double first = *std::min_element(times.data, times.data + times.size);
  if (query.kind == FunctionalKind::kCumhaz || fitted_.model.is_parametric() || first > 0)
    return {Transform::kLog, 0};
  return {Transform::kNone, first == 0 ? 0 : -kInfinity};
}

void CurveTargets::add_to_plan(const PlanSubject& subject, TargetRange range,
                               const std::vector<CurveQuery>& extra, PlanStorage& storage,
                               DerivedPlans& plans) const {
  std::vector<CurveQuery> asked(queries_.begin() + range.begin, queries_.begin() + range.end);
  asked.insert(asked.end(), extra.begin(), extra.end());
  plans.of<Curves>() = storage.make<CurvePlan>(subject.fitted, asked, subject.reweighted).view();
}

}  // namespace riskset::detail
