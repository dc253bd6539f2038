#include "intervals/acceleration.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "model/trends.hpp"
#include "model/unit_for.hpp"

namespace riskset::detail {
namespace {

// Over a risk set: the sums of risk times k^m, and of squared risk times k^m, for m up to 3. Risks
// are in units of the largest, since their squares can overflow a double.
struct RiskSetPowers {
  std::array<double, 4> once{};
  std::array<double, 4> twice{};
  double log_unit = std::numeric_limits<double>::lowest();
  int failures = 0;

  void add(double log_risk, double k) {
    const double shrink = log_risk > log_unit ? std::exp(log_unit - log_risk) : 1;
    log_unit = std::max(log_unit, log_risk);
    const double risk = std::exp(log_risk - log_unit);
    double power = 1;
    for (std::size_t m = 0; m < once.size(); ++m, power *= k) {
      once[m] = once[m] * shrink + risk * power;
      twice[m] = twice[m] * shrink * shrink + risk * risk * power;
    }
  }
};

// In rising time. k is the row's place along the target's least favourable direction.
std::vector<RiskSetPowers> risk_set_powers(const FittedModel& fitted, int target, int stratum) {
  const Model& model = fitted.model;
  const Layout& layout = model.layout;
  const std::span covariances(&fitted.fit.covariance[flat_index(target, model.terms, 0)],
                              model.terms);
  const auto direction = [&, unit = unit_for(covariances)](int term) {
    return covariances[term] / unit;
  };
  std::vector<RiskSetPowers> sets;
  RiskSetPowers running;
  for (int row = layout.stratum_begin[stratum]; row < layout.stratum_begin[stratum + 1]; ++row) {
    const RelativeRisk<double> risk = risk_at(model, fitted.fit.beta, row);
    const auto x = columns_of(model, row);
    running.add(risk.log, log_factor<double>(model, x, direction, false) +
                              risk.slope * predictor_of<double>(model, x, direction, false));
    const int group = layout.row_group[row];
    if (group < 0 || row + 1 < layout.group_end[group]) continue;
    running.failures = layout.group_end[group] - layout.group_begin[group];
    sets.push_back(running);
  }
  return {sets.rbegin(), sets.rend()};
}

}  // namespace

std::vector<double> influence_of_units(const Draw& draw, const std::vector<double>& influence) {
  const bool singly = draw.multipliers.unit_begin.empty();
  std::vector<double> of_unit = singly ? influence : std::vector<double>(draw.units);
  for (std::size_t row = 0; row < draw.multipliers.unit_begin.size; ++row) {
    const int begin = draw.multipliers.unit_begin[row];
    const int end = draw.multipliers.unit_end[row];
    for (int unit = begin; unit < end; ++unit) of_unit[unit] += influence[row] / (end - begin);
  }
  for (auto begin = of_unit.begin(); begin != of_unit.end();) {
    const int size = singly ? draw.units : draw.urn_size[begin - of_unit.begin()];
    const double mean = std::accumulate(begin, begin + size, 0.0) / size;
    for (const auto end = begin + size; begin != end; ++begin) *begin -= mean;
  }
  return of_unit;
}

Accelerator acceleration_from_influence(const Draw& draw, const std::vector<double>& influence) {
  const std::vector<double> of_unit = influence_of_units(draw, influence);
  const double scale = unit_for(of_unit);
  double squares = 0;
  double cubes = 0;
  for (const double value : of_unit) {
    const double scaled = value / scale;
    squares += scaled * scaled;
    cubes += scaled * scaled * scaled;
  }
  return {cubes / (6 * squares * std::sqrt(squares)), false};
}

Accelerator acceleration_from_replicates(const Replicates& replicates, int target,
                                         const std::vector<double>& gradient) {
  return {moments_of(*replicates.sample({.quantity = Quantity::kScore,
                                         .target = target,
                                         .per_column = view_of(gradient)}))
                  .skewness /
              6,
          true};
}

// The inner integral of 5.11 is risk * (k * hazard - mean_hazard), both taken strictly before t, so
// the double integral expands into the powers of k in each risk set.
Accelerator acceleration_from_formula(const FittedModel& fitted, int target) {
  double second = 0;
  double third = 0;
  for (int stratum = 0; stratum < fitted.model.layout.strata; ++stratum) {
    double hazard = 0;
    double mean_hazard = 0;
    double last_log_unit = kInfinity;
    for (const auto& [once, twice, log_unit, failures] : risk_set_powers(fitted, target, stratum)) {
      const double shrink = std::exp(log_unit - std::exchange(last_log_unit, log_unit));
      hazard *= shrink;
      mean_hazard *= shrink;
      const double jump = failures / once[0];
      const double mean = once[1] / once[0];
      const auto about_mean = [&](const std::array<double, 4>& sums, int m) {
        return sums.at(m + 2) - 2 * mean * sums.at(m + 1) + mean * mean * sums.at(m);
      };
      second += jump * about_mean(once, 0);
      third += jump * (about_mean(once, 1) - mean * about_mean(once, 0));
      third -= 3 * jump * (hazard * about_mean(twice, 1) - mean_hazard * about_mean(twice, 0));
      hazard += jump;
      mean_hazard += jump * mean;
    }
  }
  return {third / (6 * second * std::sqrt(second)), false};
}

}  // namespace riskset::detail
