#include "reference/curves.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace reference {
namespace {

constexpr Real kSameLevel = 0x1p-26;

// Each stratum's covariates were centred apart, which its shift (the offset's last) undoes.
Real mean_log_risk(const Data& data, const Vector& beta, int stratum, const Matrix& shifts) {
  const auto shift = [&](int of) {
    return dot(beta, shifts[of]) + (shifts[of].size() > beta.size() ? shifts[of].back() : 0);
  };
  Real sum = 0;
  Real total = 0;
  for (const Subject& subject : data.subjects) {
    sum += subject.weight * (dot(subject.x, beta) + subject.offset + shift(subject.stratum));
    total += subject.weight;
  }
  return sum / total - shift(stratum);
}

void add_jump(const Data& data, const Vector& beta, const Subject& profile, bool efron,
              Step& step) {
  int deaths = 0;
  Real weight = 0;
  const auto fails = [&](const Subject& subject) {
    return subject.event && subject.stop == step.time && subject.stratum == profile.stratum;
  };
  for (const Subject& subject : data.subjects) {
    deaths += fails(subject) ? 1 : 0;
    weight += fails(subject) ? subject.weight : 0;
  }
  step.jump = 0;
  for (int term = 0; term < deaths; ++term) {
    Real total = 0;
    Vector mean(beta.size());
    for (const Subject& subject : data.subjects) {
      if (subject.stratum != profile.stratum || subject.start >= step.time ||
          subject.stop < step.time)
        continue;
      const Real risk =
          subject.weight * (efron && fails(subject) ? 1 - Real(term) / deaths : 1) *
          std::exp(dot(subject.x, beta) + subject.offset - dot(profile.x, beta) - profile.offset);
      total += risk;
      for (std::size_t j = 0; j < mean.size(); ++j) mean[j] += risk * subject.x[j];
    }
    const Real jump = weight / deaths / total;
    step.jump += jump;
    step.variance += jump / total;
    step.greenwood += jump / (total - weight);
    for (std::size_t j = 0; j < mean.size(); ++j)
      step.gradient[j] += jump * (profile.x[j] - mean[j] / total);
  }
  step.cumhaz += step.jump;
}

}  // namespace

Curve trace(const Data& data, const Vector& beta, const Subject& profile, bool product,
            const Matrix& stratum_shifts) {
  Curve curve{{{-HUGE_VAL, 0, 0, 1, 0, 0, Vector(beta.size())}},
              -HUGE_VAL,
              std::exp(dot(profile.x, beta) + profile.offset)};
  std::set<double> times;
  for (const Subject& subject : data.subjects) {
    if (subject.stratum != profile.stratum) continue;
    curve.last_time = std::max(curve.last_time, subject.stop);
    if (subject.event) times.insert(subject.stop);
  }
  const Real relative =
      curve.risk / std::exp(mean_log_risk(data, beta, profile.stratum, stratum_shifts));
  for (const double time : times) {
    Step step = curve.steps.back();
    step.time = time;
    add_jump(data, beta, profile, data.efron && !product, step);
    const Real left = 1 - step.jump / relative;
    step.survival *= product ? (left > 1e-12 ? std::pow(left, relative) : 0) : std::exp(-step.jump);
    curve.steps.push_back(step);
  }
  return curve;
}

const Step& Curve::at(double time) const {
  return *std::find_if(steps.rbegin(), steps.rend(),
                       [&](const Step& step) { return step.time <= time; });
}

const Step& Curve::reaching(Real level) const {
  return *std::find_if(steps.begin(), steps.end() - 1,
                       [&](const Step& step) { return step.survival <= level + kSameLevel; });
}

Real Curve::step_quantile(Real level) const {
  const Step& step = reaching(level);
  if (step.survival > level + kSameLevel) return HUGE_VAL;
  if (step.survival < level - kSameLevel) return step.time;
  return (step.time + (&step == &steps.back() ? last_time : (&step + 1)->time)) / 2;
}

std::vector<std::pair<Real, Real>> Curve::smooth_line() const {
  std::vector<std::pair<Real, Real>> knots;
  for (const Step& step : steps) knots.emplace_back(std::max(step.time, 0.0), step.survival);
  if (last_time > knots.back().first) knots.emplace_back(last_time, 0);
  std::vector<std::pair<Real, Real>> line = {{-1, 1}};
  for (std::size_t k = 1; k < knots.size(); ++k) {
    line.emplace_back((knots[k - 1].first + knots[k].first) / 2, knots[k - 1].second);
    line.emplace_back(knots[k].first, (knots[k - 1].second + knots[k].second) / 2);
  }
  return line;
}

Real Curve::kernel_hazard(Real time, Real width) const {
  const auto kernel = [&](Real at) {
    return std::pow(std::max<Real>(1 - std::pow((time - at) / width, 2), 0), 2);
  };
  Real sum = 0;
  for (std::size_t k = 1; k < steps.size(); ++k) sum += kernel(steps[k].time) * steps[k].jump;
  // Three-point Gauss quadrature is exact for the kernel.
  const Real from = std::max<Real>(time - width, 0);
  const Real half = (std::min<Real>(time + width, last_time) - from) / 2;
  const Real reach = half * std::sqrt(Real{0.6});
  return sum / (half / 9 *
                (5 * kernel(from + half - reach) + 8 * kernel(from + half) +
                 5 * kernel(from + half + reach)));
}

Real interpolate(const std::vector<std::pair<Real, Real>>& line, Real at) {
  std::size_t k = 1;
  while (k + 1 < line.size() && line[k].first < at) ++k;
  return line[k - 1].second + (at - line[k - 1].first) / (line[k].first - line[k - 1].first) *
                                  (line[k].second - line[k - 1].second);
}

}  // namespace reference
