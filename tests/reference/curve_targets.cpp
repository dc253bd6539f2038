#include "reference/curve_targets.hpp"

#include <algorithm>
#include <cmath>

#include "reference/curves.hpp"

namespace reference {
namespace {

using riskset::detail::CurveShape;
using riskset::detail::FunctionalKind;
using riskset::detail::kMissing;
using riskset::detail::Plan;

// It moves by `factor` times the cumulative hazard at `step`.
struct Linearised {
  Real value;
  Real factor;
  Step step;
  Real risk;
  int stratum;
};

const riskset::detail::Curves& asked(const Plan& plan) {
  return plan.derived.of<riskset::detail::Curves>();
}

Curve curve_of(const Plan& plan, int index, const Data& data, const Fit& fit) {
  const int columns = plan.model.columns;
  const double* const row =
      asked(plan).profiles.data + riskset::detail::flat_index(index, columns, 0);
  Subject profile;
  profile.x.assign(row, row + plan.model.terms);
  if (columns > plan.model.terms) profile.offset = row[plan.model.terms];
  profile.stratum = asked(plan).curves[index].stratum;
  Matrix shifts;
  for (int stratum = 0; stratum < plan.model.layout.strata; ++stratum) {
    const double* const shift =
        asked(plan).to_mean.data + riskset::detail::flat_index(stratum, columns, 0);
    shifts.emplace_back(shift, shift + columns);
  }
  return trace(data, fit.beta, profile, asked(plan).shape != CurveShape::kExponential, shifts);
}

Real largest_deviation(const Plan& plan, const riskset::detail::Functional& band,
                       const Curve& curve, const Fit& fit) {
  const int last =
      plan.model.layout.stratum_group_begin[asked(plan).curves[band.curve].stratum + 1] - 1;
  Real largest = 0;
  for (int k = 0; k < band.band_points; ++k) {
    const Step& step = curve.at(plan.model.layout.group_time[last - band.point - k]);
    if (step.cumhaz == 0) continue;
    const Real centre = asked(plan).band_centre[band.band_offset + k];
    const Real error =
        std::sqrt(step.variance + dot(step.gradient, times(fit.inverse.matrix, step.gradient)));
    const Real pivot =
        band.band_log_log
            ? (std::log(step.cumhaz) - std::log(centre)) / (error / step.cumhaz)
            : (std::exp(-step.cumhaz) - std::exp(-centre)) / (error * std::exp(-step.cumhaz));
    largest = std::max(largest, std::abs(pivot));
  }
  return largest;
}

Linearised read(const Plan& plan, int index, const Data& data, const Fit& fit) {
  const auto& functional = asked(plan).functionals[index];
  const Curve curve = curve_of(plan, functional.curve, data, fit);
  const bool smooth = asked(plan).shape == CurveShape::kSmooth;
  Linearised found{0, 1, curve.at(functional.at), curve.risk,
                   asked(plan).curves[functional.curve].stratum};
  found.value = found.step.cumhaz;
  if (functional.kind == FunctionalKind::kSurvival) {
    found.value = smooth ? std::max<Real>(interpolate(curve.smooth_line(), functional.at), 0)
                         : found.step.survival;
    found.factor = -std::exp(-found.step.cumhaz);
    if (plan.model.columns == 0 && asked(plan).shape != CurveShape::kExponential) {
      found.factor = -found.step.survival;
      found.step.variance = found.step.greenwood;
    }
  } else if (functional.kind == FunctionalKind::kQuantile) {
    auto inverse = curve.smooth_line();
    for (auto& point : inverse) point = {1 - point.second, point.first};
    found.value =
        smooth ? interpolate(inverse, functional.at) : curve.step_quantile(1 - functional.at);
    found.step = curve.reaching(1 - functional.at);
    const Real hazard = curve.kernel_hazard(std::min<Real>(found.value, curve.last_time),
                                            asked(plan).curves[functional.curve].bandwidth);
    found.factor = hazard > 0 ? -1 / hazard : kMissing;
  } else if (functional.kind == FunctionalKind::kBand) {
    found.value = largest_deviation(plan, functional, curve, fit);
    found.factor = kMissing;
  }
  const bool aliased =
      std::any_of(fit.aliased.begin(), fit.aliased.end(), [&](const Vector& direction) {
        return std::abs(dot(direction, curve.steps.back().gradient)) > 1e-6;
      });
  if (aliased || std::isinf(curve.last_time)) found.value = kMissing;
  return found;
}

}  // namespace

std::vector<Target> curve_targets(const Plan& plan, const Data& data, const Fit& fit) {
  std::vector<Target> targets;
  for (std::size_t k = 0; k < asked(plan).targets.size; ++k) {
    std::vector<Linearised> parts = {read(plan, asked(plan).targets[k].functional, data, fit)};
    if (asked(plan).targets[k].minus >= 0) {
      parts.push_back(read(plan, asked(plan).targets[k].minus, data, fit));
      parts.back().value *= -1;
      parts.back().factor *= -1;
    }
    Real value = 0;
    Real variance = 0;
    for (const Linearised& a : parts) {
      value += a.value;
      for (const Linearised& b : parts) {
        const Linearised& earlier = a.step.time < b.step.time ? a : b;
        const Real baseline = a.stratum == b.stratum ? earlier.step.variance * a.risk * b.risk /
                                                           (earlier.risk * earlier.risk)
                                                     : 0;
        variance += a.factor * b.factor *
                    (baseline + dot(a.step.gradient, times(fit.inverse.matrix, b.step.gradient)));
      }
    }
    targets.push_back({static_cast<double>(value),
                       std::isfinite(value) ? static_cast<double>(std::sqrt(variance)) : kMissing});
  }
  return targets;
}

}  // namespace reference
