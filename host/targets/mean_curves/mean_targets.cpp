#include "targets/mean_curves/mean_targets.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "names.hpp"
#include "targets/curves/curve_plan.hpp"

namespace riskset::detail {
namespace {

// If times are rounded up, the curve steps down at the end of each unit.
double true_mean_time(const Population& population, const CovariateProfile& profile, double end) {
  constexpr int kSteps = 20'000;
  const Predictor predictor = population.predictor(profile.x, profile.offset);
  const bool rounded = population.ticks > 0 && population.ticks * end < kSteps;
  const double step = rounded ? 1 / population.ticks : end / kSteps;
  double area = 0;
  for (int k = 0; k * step < end; ++k) {
    const double time = (rounded ? k : k + 0.5) * step;
    area += std::min(step, end - k * step) *
            std::exp(-population.cumhaz(profile.stratum, predictor, time));
  }
  return area;
}

class MeanType final : public TargetType {
 public:
  void declare_flags(FitOptions& options, FlagList& flags) const override {
    CurveOptions& curves = options.curves;
    flags.add_numbers("--rmst", "Restricted mean survival times, up to each of these times",
                      curves.rmst);
    flags.add_switch("--ratio",
                     "Also each later profile's risk and restricted mean over the first's",
                     curves.ratio);
    flags.add_switch("--average",
                     "Each profile's curve is the mean of the rows' own, as it sets them",
                     curves.average);
    flags.add_value("--over", "TEXT", "The rows to average over, as in 'trt == 1' [all]",
                    [&curves](const std::string& text) { curves.over = text; });
  }

  void withdraw(FitOptions& options) const override { options.curves = {}; }

  [[nodiscard]] std::unique_ptr<FittedTargets> fit(const FittedModel& fitted,
                                                   const FitOptions& options,
                                                   bool band) const override {
    MeanQueries queries = list_mean_queries(fitted, options.curves, band);
    if (queries.targets.empty()) return nullptr;
    return std::make_unique<MeanTargets>(fitted, std::move(queries), options.curves.scale, band);
  }

  // What is averaged or weighted depends on the covariates' law, so a design must state it.
  [[nodiscard]] double true_value(const Population& population, const Design& design,
                                  const Target& target) const override {
    const bool of_risks = target.kind == "risk_ratio";
    if (design.adjusts_curves() || !(of_risks || target.kind.starts_with("rmst"))) return kMissing;
    const auto of_profile = [&](int number) {
      const CovariateProfile& profile = find_profile(design, number, target.stratum);
      if (!of_risks) return true_mean_time(population, profile, target.time);
      const Target survival{
          .kind = "survival", .profile = number, .stratum = target.stratum, .time = target.time};
      return 1 - Curves::on_host().true_value(population, design, survival);
    };
    const double own = of_profile(target.profile);
    if (target.versus == 0) return own;
    return is_curve_ratio(target) ? own / of_profile(target.versus)
                                  : own - of_profile(target.versus);
  }

  void identify(const FitOptions& options, Fingerprint& print) const override {
    const CurveOptions& curves = options.curves;
    if (curves.ratio || !curves.rmst.empty()) print.add("means", curves.ratio, curves.rmst);
  }

  void identify(const DerivedPlans& plans, Fingerprint& print) const override {
    const View<MeanTarget>& targets = plans.of<MeanCurves>().targets;
    for (const MeanTarget& target : std::span(targets.data, targets.size))
      print.add(target.comparison, target.first, target.second);
  }
};

}  // namespace

const TargetType& MeanCurves::on_host() {
  static constexpr MeanType kType;
  return kType;
}

// A count of d events gives the log of a cumulative hazard the error 1 / sqrt(d).
MeanTargets::MeanTargets(const FittedModel& fitted, MeanQueries queries, CurveScale scale,
                         bool band)
    : fitted_(fitted),
      queries_(std::move(queries)),
      scale_(scale),
      fit_(fitted, queries_.functionals),
      band_of_(queries_.targets.size(), -1) {
  for (int functional = 0; functional < std::ssize(queries_.functionals); ++functional) {
    const MeanFit::Smooth form = fit_.smooth_form(functional);
    const double error = form.scale.to(form.value).slope * form.error;
    events_.push_back(error > 0 && std::isfinite(error) ? 1 / (error * error) : 0);
  }
  for (int target = 0; target < size(); ++target)
    errors_.push_back(std::isfinite(value(target)) ? fit_.error_from(influence(target)) : kMissing);
  if (band) plan_bands();
}

double MeanTargets::value(int target) const {
  const MeanTarget& own = queries_.targets[target];
  return compare(own.comparison, fit_.value(own.first), fit_.value(own.second));
}

std::vector<double> MeanTargets::influence(int target) const {
  const MeanTarget& own = queries_.targets[target];
  std::vector<double> influence = fit_.influence(own.first);
  if (own.comparison == Comparison::kNone) return influence;
  const std::vector<double> second = fit_.influence(own.second);
  const bool ratio = own.comparison == Comparison::kRatio;
  const double of_second = ratio ? value(target) : 1;
  const double divisor = ratio ? fit_.value(own.second) : 1;
  for (std::size_t row = 0; row < influence.size(); ++row)
    influence[row] = (influence[row] - of_second * second[row]) / divisor;
  return influence;
}

Scale MeanTargets::scale(int target) const {
  const MeanTarget& own = queries_.targets[target];
  if (own.comparison == Comparison::kRatio) return {Transform::kLog, 0};
  if (scale_ == CurveScale::kPlain) return {};
  const Scale first = fit_.scale(own.first);
  return own.comparison == Comparison::kNone ? first
                                             : Scale{Transform::kNone, -first.most, first.most};
}

double MeanTargets::events(int target) const {
  const MeanTarget& own = queries_.targets[target];
  return std::min(events_[own.first], events_[own.second]);
}

// With m at risk at its last drop, a product's survival is under m of its standard errors, and a
// resample has none of those who survived that drop with the chance exp(1 - m).
bool MeanTargets::may_vanish(int functional) const {
  constexpr double kFewestAtRisk = 5;
  if (!fit_.plan().view().product) return false;
  const MeanFit::Smooth form = fit_.smooth_form(functional);
  const double left = fit_.query(functional).kind == MeanKind::kRisk ? 1 - form.value : form.value;
  return !(left > kFewestAtRisk * form.error);
}

// One for each curve, and for each difference of two, at the times at which it is read. A time that
// has few events or few at risk is left out, since its replicates are too skewed for one critical
// value.
void MeanTargets::plan_bands() {
  constexpr double kFewestEvents = 10;
  std::tuple<Comparison, int, int> last{Comparison::kBand, 0, 0};
  for (int target = 0; target < size(); ++target) {
    const MeanTarget& own = queries_.targets[target];
    const MeanQuery& first = fit_.query(own.first);
    if (first.kind > MeanKind::kRisk || own.comparison == Comparison::kRatio ||
        !(events(target) >= kFewestEvents && errors_[target] > 0) || may_vanish(own.first) ||
        may_vanish(own.second))
      continue;
    const auto count = static_cast<int>(band_points_.size());
    const std::tuple curves{own.comparison, first.curve, fit_.query(own.second).curve};
    if (std::exchange(last, curves) != curves) bands_.push_back({Comparison::kBand, count, count});
    ++bands_.back().second;
    band_of_[target] = bands() - 1;
    const Scale on = scale(target);
    const auto [centre, slope] = on.to(value(target));
    band_points_.push_back({own, on.kind != Transform::kNone,
                            on.kind == Transform::kLogLog ? -centre : centre,
                            1 / (slope * errors_[target])});
  }
}

void MeanTargets::add_to_plan(const PlanSubject& subject, TargetRange range, PlanStorage& storage,
                              DerivedPlans& plans) const {
  MeanCurves& plan = plans.of<MeanCurves>();
  plan = &subject.fitted == &fitted_
             ? fit_.plan().view()
             : storage.make<MeanPlan>(subject.fitted, queries_.functionals).view();
  std::vector<MeanTarget> targets(queries_.targets.begin() + range.begin,
                                  queries_.targets.begin() + range.end);
  if (range.begin == 0) targets.insert(targets.end(), bands_.begin(), bands_.end());
  plan.targets = storage.keep(std::move(targets));
  plan.band_points = view_of(band_points_);
}

}  // namespace riskset::detail
