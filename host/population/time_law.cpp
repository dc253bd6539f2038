#include "population/time_law.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "replicate/models/parametric/families.hpp"

namespace riskset::detail {

double first_reaching(const std::function<double(double)>& rising, double value, double from,
                      double to) {
  for (double middle = std::midpoint(from, to); middle > from && middle < to;
       middle = std::midpoint(from, to)) {
    (rising(middle) >= value ? to : from) = middle;
  }
  return to;
}

TimeLaw weibull_law(double rate, double shape) {
  return {[=](double time) { return rate * std::pow(time, shape); },
          [=](double cumhaz) { return std::pow(cumhaz / rate, 1 / shape); }};
}

TimeLaw gompertz_law(double rate, double slope) {
  if (slope == 0) return weibull_law(rate, 1);
  return {[=](double time) { return rate * std::expm1(slope * time) / slope; },
          [=](double cumhaz) {
            const double growth = slope * cumhaz / rate;
            return growth > -1 ? std::log1p(growth) / slope : kInfinity;
          }};
}

TimeLaw lognormal_law(double meanlog, double sdlog) {
  return {
      [=](double time) { return Lognormal::neg_log_survival((std::log(time) - meanlog) / sdlog); },
      [=](double cumhaz) {
        if (std::isinf(cumhaz)) return kInfinity;
        return std::exp(meanlog + sdlog * Lognormal::deviate_at(std::log(cumhaz)));
      }};
}

TimeLaw loglogistic_law(double median, double shape) {
  return {[=](double time) { return std::log1p(std::pow(time / median, shape)); },
          [=](double cumhaz) { return median * std::pow(std::expm1(cumhaz), 1 / shape); }};
}

TimeLaw piecewise_law(const std::vector<double>& cuts, std::vector<double> rates) {
  std::vector<double> starts = {0};
  std::vector<double> totals = {0};
  for (std::size_t k = 0; k < cuts.size(); ++k) {
    totals.push_back(totals.back() + rates[k] * (cuts[k] - starts.back()));
    starts.push_back(cuts[k]);
  }
  const auto piece_of = [](const std::vector<double>& bounds, double value) {
    return std::lower_bound(bounds.begin() + 1, bounds.end(), value) - bounds.begin() - 1;
  };
  return {[=](double time) {
            const auto k = piece_of(starts, time);
            return totals[k] + (rates[k] > 0 ? rates[k] * (time - starts[k]) : 0);
          },
          [=](double cumhaz) {
            const auto k = piece_of(totals, cumhaz);
            return starts[k] + (cumhaz - totals[k]) / rates[k];
          }};
}

TimeLaw uniform_law(double from, double to) {
  return {
      [=](double time) { return -std::log1p(-std::clamp((time - from) / (to - from), 0., 1.)); },
      [=](double cumhaz) { return from - (to - from) * std::expm1(-cumhaz); }};
}

TimeLaw step_law(const std::vector<double>& times, const std::vector<double>& cumhaz) {
  return {[=](double time) {
            const auto passed = std::upper_bound(times.begin(), times.end(), time) - times.begin();
            return passed == 0 ? 0 : cumhaz[passed - 1];
          },
          [=](double value) {
            const auto k = std::lower_bound(cumhaz.begin(), cumhaz.end(), value) - cumhaz.begin();
            return k == std::ssize(times) ? kInfinity : times[k];
          }};
}

TimeLaw scaled_law(const TimeLaw& law, double factor) {
  return {[cumhaz = law.cumhaz, factor](double time) { return factor * cumhaz(time); },
          [time_at = law.time_at, factor](double cumhaz) { return time_at(cumhaz / factor); }};
}

TimeLaw mixture_law(Mixture parts, double risk) {
  const auto cumhaz = [parts, risk](double time) {
    double dead = 0;
    double alive = 0;
    for (const auto& [weight, law] : parts) {
      const double own = risk * law.cumhaz(time);
      dead -= weight * std::expm1(-own);
      alive += weight * std::exp(-own);
    }
    return dead < 0.5 ? -std::log1p(-dead) : -std::log(alive);
  };
  return {cumhaz, [cumhaz, risk, parts = std::move(parts)](double value) {
            double latest = 0;
            for (const auto& part : parts)
              latest = std::max(latest, part.second.time_at(value / risk));
            if (std::isinf(latest)) {
              latest = 1;
              while (latest < kInfinity && cumhaz(latest) < value) latest *= 2;
            }
            return first_reaching(cumhaz, value, 0, latest);
          }};
}

}  // namespace riskset::detail
