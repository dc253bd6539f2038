#include "intervals/crossing.hpp"

#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <utility>
#include <vector>

namespace riskset::detail {
namespace {

struct Point {
  double x;
  double excess;
};

// Neville's polynomial for x in the excess, through the known points beside a crossing in [a, b].
double interpolate(const KnownValues& known, double level, double a, double b) {
  constexpr std::ptrdiff_t kEachSide = 4;
  auto after = known.upper_bound(a);
  while (after->first < b && (after->second - level) * (std::prev(after)->second - level) > 0)
    ++after;
  auto first = after;
  for (int k = 0; k < kEachSide && first != known.begin(); ++k) --first;
  std::vector<Point> points;
  for (; first != known.end() && std::ssize(points) < 2 * kEachSide; ++first)
    points.push_back({first->first, first->second - level});
  for (std::size_t span = 1; span < points.size(); ++span) {
    for (std::size_t k = 0; k + span < points.size(); ++k) {
      const double far = points[k + span].excess;
      points[k].x += (points[k + 1].x - points[k].x) * points[k].excess / (points[k].excess - far);
    }
  }
  const double x = points.front().x;
  return x >= std::prev(after)->first && x <= after->first ? x : kMissing;
}

// Missing unless it settles quickly. The last step is far more exact than it is long.
double refine_smooth(const Falling& excess, const KnownValues& known, double level, double a,
                     double b, const Search& search) {
  constexpr int kMostSteps = 4;
  constexpr double kLastStep = 1e4;
  double x = interpolate(known, level, a, b);
  for (int step = 0; step < kMostSteps && !std::isnan(x); ++step) {
    const double miss = std::abs(excess(x));
    if (std::isnan(miss)) break;
    const double last = std::exchange(x, interpolate(known, level, a, b));
    if (std::max(miss, std::abs(x - last) / search.unit) < kLastStep * search.precision &&
        !std::isnan(x))
      return x;
  }
  return kMissing;
}

void refine(const Falling& excess, Point a, Point b, const Search& search, Crossing& crossing) {
  bool defined = true;
  const auto guarded = [&](double x) {
    const double value = excess(x);
    defined = defined && !std::isnan(value);
    return defined ? value : 0;
  };
  std::uintmax_t evaluations = 100;
  const auto [low, high] = boost::math::tools::toms748_solve(
      guarded, a.x, b.x, a.excess, b.excess,
      [&](double left, double right) { return right - left < search.precision * search.unit; },
      evaluations);
  if (defined) crossing.point = (low + high) / 2;
}

}  // namespace

Crossing find_crossing(const Falling& statistic, double level, const Search& search,
                       KnownValues* known) {
  constexpr double kGrowth = 1.25;
  constexpr double kRounding = 1e-6;
  constexpr int kMostSteps = 80;
  constexpr int kMostRetreats = 16;
  constexpr int kLeap = 10;
  constexpr double kFlat = 0.01;
  const auto excess = [&](double x) {
    if (known != nullptr && known->contains(x)) return known->at(x) - level;
    const double value = statistic(x);
    if (known != nullptr && !std::isnan(value)) known->emplace(x, value);
    return value - level;
  };
  Crossing crossing;
  Point last{search.start, excess(search.start)};
  if (std::isnan(last.excess)) return crossing;
  double step = std::copysign(search.first_step * search.unit, last.excess);
  int retreats = 0;
  for (int steps = 0; steps < kMostSteps && retreats < kMostRetreats; ++steps) {
    const Point next{last.x + step, excess(last.x + step)};
    if (std::isnan(next.excess)) {
      ++retreats;
      step /= 2;
      continue;
    }
    if (next.excess * last.excess <= 0) {
      const auto [a, b] = step > 0 ? std::pair{last, next} : std::pair{next, last};
      crossing.slope = (b.excess - a.excess) / (b.x - a.x);
      if (known != nullptr && a.x < b.x)
        crossing.point = refine_smooth(excess, *known, level, a.x, b.x, search);
      if (std::isnan(crossing.point)) refine(excess, a, b, search, crossing);
      return crossing;
    }
    crossing.turned_back |= std::abs(next.excess) > std::abs(last.excess) + kRounding;
    // So near its limit the statistic can hardly cross any more, and many steps are taken at once.
    const bool flat = search.levels_off && retreats == 0 && steps >= kLeap &&
                      std::abs(next.excess - last.excess) < kFlat * std::abs(next.excess);
    steps += flat ? kLeap - 1 : 0;
    last = next;
    step *= retreats > 0 ? 1 : std::pow(kGrowth, flat ? kLeap : 1);
  }
  crossing.point = std::copysign(kInfinity, step);
  if (retreats > 0) crossing.ran_out = last.x;
  return crossing;
}

}  // namespace riskset::detail
