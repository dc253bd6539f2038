#include "advice/mean_methods.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "advice/thresholds.hpp"
#include "analysis/normal.hpp"

namespace riskset::detail {
namespace {

// The same family, for the function of its target that `to` gives; `from` is the inverse.
template <class To, class From>
IntervalFamily mapped_family(const IntervalFamily& family, To to, From from) {
  if (!family) return {};
  return {[=](double level) {
            const auto [lower, upper] = family.ends(level);
            return Ends{{to(lower.value)}, {to(upper.value)}};
          },
          [=](double null) {
            Test test = family.test(from(null));
            test.null = null;
            return test;
          }};
}

// The share of those at risk who fail at the same time as a typical failure, of the cause or any
// other.
double share_tied(const MeanPlan& plan) {
  double shares = 0;
  double failures = 0;
  for (int cause = 0; cause < plan.view().causes(); ++cause) {
    const Model& model = plan.model_of(cause);
    const Layout& layout = model.layout;
    double at_risk = 0;
    for (int stratum = 0, row = 0; stratum < layout.strata; ++stratum, at_risk = 0) {
      for (double tied = 0; row < layout.stratum_begin[stratum + 1]; ++row) {
        at_risk += model.copies_of(row);
        if (layout.row_group[row] < 0) continue;
        tied += model.copies_of(row);
        if (row + 1 < layout.group_end[layout.row_group[row]]) continue;
        shares += tied * (tied - 1) / at_risk;
        failures += std::exchange(tied, 0);
      }
    }
  }
  return plan.view().causes() * shares / failures;
}

}  // namespace

MeanMethods::MeanMethods(const FittedModel& fitted, const MeanTargets& targets,
                         const Circumstances& circumstances)
    : targets_(targets), fit_(targets.fit()), units_(circumstances.units) {
  const Model& model = fitted.model;
  if (model.is_parametric() || (model.layout.tied_groups == 0 && model.copies.empty())) return;
  untied_ = fit_.untied_values(circumstances.untied_beta);
  if (fit_.plan().view().by_causes && model.columns > 0) coarseness_ = share_tied(fit_.plan());
}

double MeanMethods::untied_value(int target) const {
  const MeanTarget& sides = sides_of(target);
  if (untied_.empty()) return targets_.value(target);
  return compare(sides.comparison, untied_[sides.first], untied_[sides.second]);
}

// A product of jumps that are each a tie's hazard is off by about a quarter of that share.
double MeanMethods::hidden_tie_bias(int target) const {
  return coarseness_ / 4 * std::sqrt(targets_.events(target));
}

// The value is taken as coming from a cumulative hazard, and that as a count of equal jumps, to
// which the upper limit adds one (Fay and Feuer 1997). A quantile lies where its curve is within
// such limits of the level (Woodruff 1952), which are those of the log while events are not few.
IntervalFamily MeanMethods::limits_of(int functional) const {
  const MeanFit::Smooth form = fit_.smooth_form(functional);
  const double error = form.scale.to(form.value).slope * form.error;
  if (!(error > 0 && std::isfinite(error))) return {};
  const bool counted = form.scale.kind != Transform::kLog;
  const double events = 1 / (error * error);
  const double freedom = freedom_from_influence(units_, form.influence);
  const auto ends = [=, this, scale = form.scale, value = form.value](double level) {
    const double tail = (1 - level) / 2;
    const double margin = -student_quantile(tail, freedom) * error;
    const double counted_down = -std::log(chi_squared_quantile(tail, 2 * events) / (2 * events));
    const double counted_up =
        std::log(chi_squared_quantile(1 - tail, 2 * events + 2) / (2 * events));
    const double down = std::max(margin, counted ? counted_down : 0);
    const double up = std::max(margin, counted ? counted_up : 0);
    if (fit_.is_step_quantile(functional)) {
      const double estimate = fit_.value(functional);
      const double centre = scale.to(std::min(fit_.query(functional).at, value)).value;
      const auto reaching = [&](double shift) {
        return fit_.time_reaching(functional, scale.back(centre + shift));
      };
      return Ends{{std::min(reaching(-margin), estimate)},
                  {std::max(reaching(events < kFewEvents ? down : margin), estimate)}};
    }
    const bool falls = scale.kind == Transform::kLogLog;
    const double centre = scale.to(value).value;
    return Ends{{scale.back(centre - (falls ? up : down))},
                {scale.back(centre + (falls ? down : up))}};
  };
  return {ends, {}};
}

IntervalFamily MeanMethods::limits(int target) const {
  const MeanTarget& sides = sides_of(target);
  return sides.comparison == Comparison::kNone ? limits_of(sides.first) : IntervalFamily();
}

IntervalFamily MeanMethods::mover(int target) const {
  const MeanTarget& sides = sides_of(target);
  if (sides.comparison == Comparison::kNone) return {};
  std::vector<double> gap = fit_.smooth_form(sides.first).influence;
  const std::vector<double> other = fit_.smooth_form(sides.second).influence;
  const double first_error = fit_.error_from(gap);
  for (std::size_t row = 0; row < gap.size(); ++row) gap[row] -= other[row];
  const double correlation = trusted_correlation(
      TwoEstimates{{}, {first_error, fit_.error_from(other)}, fit_.error_from(gap)});
  if (sides.comparison == Comparison::kDifference) {
    return mover_family(targets_.value(target), {fit_.value(sides.first), limits_of(sides.first)},
                        {fit_.value(sides.second), limits_of(sides.second)}, correlation,
                        targets_.scale(target));
  }
  const auto log = [](double x) { return std::log(x); };
  const auto exp = [](double x) { return std::exp(x); };
  const auto log_of = [&](int functional) {
    return Part{log(fit_.value(functional)), mapped_family(limits_of(functional), log, exp)};
  };
  return mapped_family(mover_family(log(targets_.value(target)), log_of(sides.first),
                                    log_of(sides.second), correlation, {}),
                       exp, log);
}

IntervalFamily MeanMethods::joint(int target, double inflation, double freedom) const {
  const MeanTarget& sides = sides_of(target);
  if (sides.comparison != Comparison::kDifference || is_step_quantile(target)) return {};
  const MeanFit::Smooth first = fit_.smooth_form(sides.first);
  const MeanFit::Smooth second = fit_.smooth_form(sides.second);
  return joint_family({{first.value, second.value},
                       {inflation * first.error, inflation * second.error},
                       inflation * targets_.std_error(target)},
                      freedom, first.scale);
}

}  // namespace riskset::detail
