#include "inference/crossing.hpp"

#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>

namespace riskset::detail {
namespace {

struct Point {
  double x;
  double excess;
};

void refine(const Falling& excess, Point a, Point b, const Search& search, Crossing& crossing) {
  if (b.x < a.x) std::swap(a, b);
  crossing.slope = (b.excess - a.excess) / (b.x - a.x);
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

Crossing find_crossing(const Falling& statistic, double level, const Search& search) {
  constexpr double kGrowth = 1.25;
  constexpr double kRounding = 1e-6;
  constexpr int kMostSteps = 80;
  constexpr int kMostRetreats = 16;
  const auto excess = [&](double x) { return statistic(x) - level; };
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
      refine(excess, last, next, search, crossing);
      return crossing;
    }
    crossing.turned_back |= std::abs(next.excess) > std::abs(last.excess) + kRounding;
    last = next;
    step *= retreats > 0 ? 1 : kGrowth;
  }
  crossing.point = std::copysign(kInfinity, step);
  if (retreats > 0) crossing.ran_out = last.x;
  return crossing;
}

}  // namespace riskset::detail
