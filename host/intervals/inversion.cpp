#include "intervals/inversion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/normal.hpp"
#include "data/text.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

constexpr std::array kInversionWarnings = {
    &InversionWarnings::extreme, &InversionWarnings::unbounded, &InversionWarnings::at_boundary,
    &InversionWarnings::wavering, &InversionWarnings::undefined};

}  // namespace

Interval sided_interval(const Target& target, std::string method, double level, Sided sided,
                        const std::function<Endpoint(int, double)>& end) {
  const double tail = (1 - level) / (sided == Sided::kTwo ? 2 : 1);
  Interval interval{target, std::move(method), level};
  set_ends({sided == Sided::kUpper ? Endpoint{-kInfinity} : end(kLowerSide, tail),
            sided == Sided::kLower ? Endpoint{kInfinity} : end(kUpperSide, tail)},
           interval);
  return interval;
}

Interval wald_interval(const Estimate& estimate, double std_error, double level, Sided sided) {
  return sided_interval(estimate, "wald", level, sided, [&](int side, double tail) {
    return Endpoint{estimate.estimate - side * normal_quantile(tail) * std_error};
  });
}

void require_finite_null(double null) {
  if (!std::isfinite(null)) throw InputError(fmt::format("--null is {}, and must be finite", null));
}

void TailCounts::add(const Sample& replicates, double observed, double same) {
  if (std::isnan(observed) || replicates.size() == 0) return;
  at_most += replicates.count_below(observed + same);
  at_least += replicates.size() - replicates.count_below(observed - same);
  all += replicates.size();
}

Test monte_carlo_test(const Target& target, std::string method, double null, double observed,
                      const TailCounts& counts) {
  Test test{target, std::move(method), null, observed};
  if (counts.all == 0) return test;
  const auto p_value = [&](std::int64_t count) {
    return static_cast<double>(1 + count) / static_cast<double>(1 + counts.all);
  };
  test.p_lower = p_value(counts.at_most);
  test.p_upper = p_value(counts.at_least);
  test.p_value = std::min(2 * std::min(test.p_lower, test.p_upper), 1.0);
  return test;
}

Test monte_carlo_test(const Target& target, std::string method, double null, double observed,
                      const Sample& replicates, double same) {
  TailCounts counts;
  counts.add(replicates, observed, same);
  return monte_carlo_test(target, std::move(method), null, observed, counts);
}

void InversionWarnings::add(const InversionWarnings& others) {
  for (const auto kind : kInversionWarnings) (this->*kind).add(others.*kind);
}

void InversionWarnings::report(Result& result) const {
  for (const auto kind : kInversionWarnings) (this->*kind).report(result);
}

Inverter::Inverter(const FittedModel& fitted, const Estimate& estimate, int target,
                   InversionWarnings& warnings)
    : estimate_(estimate), warnings_(warnings), profile_(fitted.model, fitted.fit, {target}) {
  const bool regular = std::isfinite(estimate.std_error);
  search_.start = regular ? estimate.estimate : 0;
  search_.unit =
      regular ? estimate.std_error : fitted.model.unscale[target] / fitted.model.range[target];
  search_.levels_off = fitted.model.bounds(target);
  // From a little inside the boundary, where the statistics are defined.
  if (!regular && std::isfinite(estimate.estimate)) search_.start = (1 - 1e-6) * estimate.estimate;
}

void Inverter::require_possible(double null) const {
  if (null == 0 || std::abs(null) < std::abs(profile_.limit(null < 0 ? -1 : 1))) return;
  throw InputError(fmt::format(
      "--null is {}, and every risk can be positive only while {} lies between {:.6g} and {:.6g}",
      null, quote(estimate_.term), profile_.limit(-1), profile_.limit(1)));
}

// A statistic that `fades` can cease to be defined because no information is left.
Endpoint Inverter::end_at(const Crossing& crossing, const Endpoint& quantile, bool fades) {
  constexpr double kAtLimit = 1e-2;
  constexpr double kFar = 1e3;
  double point = crossing.point;
  if (std::isinf(point)) {
    const double limit = profile_.limit(point < 0 ? -1 : 1);
    const bool faded = fades && (!profile_.model().bounds(profile_.term()) ||
                                 std::abs(crossing.ran_out - search_.start) > kFar * search_.unit);
    const bool cut_short = !std::isnan(crossing.ran_out) && !faded &&
                           std::abs(limit - crossing.ran_out) > kAtLimit * search_.unit;
    point = cut_short ? kMissing : limit;
    if (!cut_short)
      (std::isinf(limit) ? warnings_.unbounded : warnings_.at_boundary).add(estimate_);
  }
  if (std::isnan(point)) warnings_.undefined.add(estimate_);
  if (quantile.extreme) warnings_.extreme.add(estimate_);
  return {point, quantile.mc_error / std::abs(crossing.slope), quantile.extreme};
}

Endpoint Inverter::invert_score(ScoreVariance variance, int side, const Endpoint& quantile,
                                bool probe) {
  if (std::isnan(quantile.value)) return {};
  // Towards an infinite estimate the score only fades to zero.
  if (estimate_.estimate == side * kInfinity) return end_at({estimate_.estimate}, quantile, true);
  const auto score = [&](double value) { return profile_.studentized_score(value, variance); };
  Crossing crossing;
  if (!needs_sandwich(profile_.model(), variance))
    crossing.point = profile_.follow_score_to(quantile.value, crossing.slope);
  if (std::isnan(crossing.point))
    crossing = find_crossing(score, quantile.value, search_, &scores_[variance]);
  for (int times = 2; probe && times <= 8 && std::isfinite(crossing.point); times *= 2) {
    const double further =
        crossing.point + (times - 1) * side * std::abs(crossing.point - search_.start);
    crossing.turned_back |= side * (score(further) - quantile.value) > 0;
  }
  if (crossing.turned_back) warnings_.wavering.add(estimate_);
  return end_at(crossing, quantile, true);
}

Endpoint Inverter::invert_likelihood_ratio(int side, double z) {
  if (const double end = profile_.follow_root_to(z); !std::isnan(end)) return {end};
  return invert_root([&](double value) { return profile_.signed_root(value); }, side, {z});
}

double Inverter::unit_at(double value) {
  const double nudge = 1e-3 * search_.unit;
  return nudge / std::abs(profile_.signed_root(value + nudge) - profile_.signed_root(value));
}

double Inverter::guess_end(const Falling& root, int side, double level) const {
  if (estimate_.estimate == side * kInfinity) return estimate_.estimate;
  const double point = find_crossing(root, level, search_).point;
  return std::isnan(point) ? kInfinity : point;
}

Endpoint Inverter::invert_root(const Falling& root, int side, const Endpoint& quantile,
                               double guess, double precision) {
  constexpr double kCostlyStep = 0.2;
  if (estimate_.estimate == side * kInfinity) return end_at({estimate_.estimate}, quantile, false);
  Search search = search_;
  search.precision = precision;
  if (std::isfinite(guess)) {
    search.start = guess;
    search.first_step = kCostlyStep;
  }
  return end_at(find_crossing(root, quantile.value, search), quantile, false);
}

}  // namespace riskset::detail
