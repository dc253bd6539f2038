#include "inference/crossing.hpp"

#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>

#include "replicate/portable.hpp"

namespace riskset::detail {
namespace {

struct Point {
  double x;
  double excess;
};

Crossing refine(const std::function<double(double)>& excess, Point a, Point b, double unit) {
  constexpr double kPrecision = 1e-9;
  constexpr double kNudge = 1e-4;
  if (b.x < a.x) std::swap(a, b);
  bool defined = true;
  const auto guarded = [&](double x) {
    const double value = excess(x);
    defined = defined && !std::isnan(value);
    return defined ? value : 0;
  };
  std::uintmax_t evaluations = 100;
  const auto [low, high] = boost::math::tools::toms748_solve(
      guarded, a.x, b.x, a.excess, b.excess,
      [&](double left, double right) { return right - left < kPrecision * unit; }, evaluations);
  if (!defined) return {kMissing, kMissing};
  const double point = (low + high) / 2;
  return {point, excess(point + kNudge * unit) / (kNudge * unit)};
}

}  // namespace

Crossing find_crossing(const std::function<double(double)>& statistic, double level, double start,
                       double unit) {
  // Short steps near the start, so as not to stride over a crossing and back.
  constexpr double kFirstStep = 0.5;
  constexpr double kGrowth = 1.25;
  constexpr int kMostSteps = 80;
  constexpr int kMostRetreats = 12;
  const auto excess = [&](double x) { return statistic(x) - level; };
  Point last{start, excess(start)};
  if (std::isnan(last.excess)) return {kMissing, kMissing};
  double step = std::copysign(kFirstStep * unit, last.excess);
  for (int steps = 0, retreats = 0; steps < kMostSteps && retreats < kMostRetreats; ++steps) {
    const Point next{last.x + step, excess(last.x + step)};
    if (std::isnan(next.excess)) {
      ++retreats;
      step /= 2;
      continue;
    }
    if (next.excess * last.excess <= 0) return refine(excess, last, next, unit);
    last = next;
    step *= retreats > 0 ? 1 : kGrowth;
  }
  return {std::copysign(kInfinity, step), kMissing};
}

}  // namespace riskset::detail
