#include "reference/parametric.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "reference/relative_risk.hpp"

namespace reference {
namespace {

using riskset::Family;

// Those of the subject's stratum.
const Real* own_parameters(const ParametricModel& model, const Vector& theta,
                           const Subject& subject) {
  const Family family = model.baseline.family;
  const std::size_t count = family == Family::kPiecewise || family == Family::kExponential
                                ? model.baseline.cuts.size() + 1
                                : 2;
  return &theta[subject.x.size() + subject.stratum * count];
}

Real normal_tail(Real z) { return std::erfc(z / std::numbers::sqrt2_v<Real>) / 2; }

Matrix minus_second_differences(const Function& function, const Vector& at) {
  constexpr Real kStep = 2e-5;
  const Matrix axes = identity(at.size());
  Matrix matrix = axes;
  for (std::size_t i = 0; i < at.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      const auto corner = [&](Real a, Real b) {
        return a * b * function(moved(moved(at, axes[i], a * kStep), axes[j], b * kStep));
      };
      matrix[i][j] = matrix[j][i] =
          -(corner(1, 1) + corner(1, -1) + corner(-1, 1) + corner(-1, -1)) / (4 * kStep * kStep);
    }
  }
  return matrix;
}

}  // namespace

Real ParametricModel::log_hazard(const Vector& theta, const Subject& subject, Real time) const {
  const Real* const p = own_parameters(*this, theta, subject);
  const Real predictor = dot(subject.x, theta) + subject.offset;
  if (baseline.family == Family::kWeibull)
    return predictor + p[0] + p[1] + (std::exp(p[1]) - 1) * std::log(time);
  if (baseline.family == Family::kGompertz) return predictor + p[0] + p[1] * time;
  if (baseline.family == Family::kLognormal) {
    const Real z = (std::log(time) - p[0]) / std::exp(p[1]);
    return predictor - z * z / 2 - p[1] -
           std::log(std::sqrt(2 * std::numbers::pi_v<Real>) * time * normal_tail(z));
  }
  if (baseline.family == Family::kLoglogistic) {
    const Real odds = std::pow(time / std::exp(p[0]), std::exp(p[1]));
    return predictor + p[1] + std::log(odds / (1 + odds) / time);
  }
  return predictor + p[std::lower_bound(baseline.cuts.begin(), baseline.cuts.end(), time) -
                       baseline.cuts.begin()];
}

Real ParametricModel::cumulative_hazard(const Vector& theta, const Subject& subject,
                                        Real time) const {
  if (time <= 0) return 0;
  const Real* const p = own_parameters(*this, theta, subject);
  const Real risk = std::exp(dot(subject.x, theta) + subject.offset);
  if (baseline.family == Family::kWeibull)
    return risk * std::exp(p[0]) * std::pow(time, std::exp(p[1]));
  if (baseline.family == Family::kGompertz)
    return risk * std::exp(p[0]) * std::expm1(p[1] * time) / p[1];
  if (baseline.family == Family::kLognormal)
    return -risk * std::log(normal_tail((std::log(time) - p[0]) / std::exp(p[1])));
  if (baseline.family == Family::kLoglogistic)
    return risk * std::log1p(std::pow(time / std::exp(p[0]), std::exp(p[1])));
  Real total = 0;
  Real reached = 0;
  for (std::size_t k = 0; k <= baseline.cuts.size(); ++k) {
    const Real end = k < baseline.cuts.size() ? std::min<Real>(time, baseline.cuts[k]) : time;
    total += risk * std::exp(p[k]) * (end - reached);
    reached = end;
  }
  return total;
}

Real ParametricModel::log_likelihood(const Vector& theta, const Subject& subject) const {
  const double from = std::max(subject.start, baseline.from);
  const double to = std::min(subject.stop, baseline.to);
  if (to <= from) return 0;
  return subject.weight *
         ((subject.event && to == subject.stop ? log_hazard(theta, subject, to) : 0) -
          cumulative_hazard(theta, subject, to) + cumulative_hazard(theta, subject, from));
}

Real ParametricModel::quantile(const Vector& theta, const Subject& subject,
                               Real probability) const {
  Real low = 0;
  Real high = 1e3;
  if (cumulative_hazard(theta, subject, high) < -std::log1p(-probability)) return HUGE_VALL;
  for (int step = 0; step < 72; ++step) {
    const Real middle = (low + high) / 2;
    (cumulative_hazard(theta, subject, middle) < -std::log1p(-probability) ? low : high) = middle;
  }
  return low;
}

Vector gradient(const Function& function, const Vector& at) {
  constexpr Real kStep = 1e-6;
  Vector slopes;
  for (const Vector& axis : identity(at.size())) {
    slopes.push_back((function(moved(at, axis, kStep)) - function(moved(at, axis, -kStep))) /
                     (2 * kStep));
  }
  return slopes;
}

Estimate estimate(const std::vector<Unit>& units, const Vector& start) {
  const Function total = [&](const Vector& theta) {
    Real sum = 0;
    for (const Unit& unit : units) sum += unit.times * unit.log_likelihood(theta);
    return sum;
  };
  Estimate found{start, {}, {}, gradient(total, start)};
  for (int iteration = 0; iteration < 50; ++iteration) {
    found.model = invert(minus_second_differences(total, found.theta), 1e-9).matrix;
    const Vector slopes = gradient(total, found.theta);
    const Vector step = times(found.model, slopes);
    Real length = 1;
    while (!(total(moved(found.theta, step, length)) > total(found.theta) - 1e-12)) length /= 2;
    found.theta = moved(found.theta, step, length);
    if (dot(step, slopes) < 1e-15) break;
  }
  found.robust.assign(start.size(), Vector(start.size()));
  for (const Unit& unit : units) {
    const Vector influence = times(found.model, gradient(unit.log_likelihood, found.theta));
    for (std::size_t k = 0; k < start.size(); ++k)
      found.robust[k] = moved(found.robust[k], influence, unit.times * influence[k]);
  }
  return found;
}

Real std_error(const Function& target, const Vector& theta, const Matrix& covariance) {
  const Vector slopes = gradient(target, theta);
  return std::sqrt(dot(slopes, times(covariance, slopes)));
}

}  // namespace reference
