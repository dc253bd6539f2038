#include "intervals/acceleration.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include "model/trends.hpp"

namespace riskset::detail {
namespace {

using Wide = long double;  // squared risks, and cubes of influences, can pass the range of a double

// Over a risk set: the sums of risk times k^m, and of squared risk times k^m, for m up to 3.
struct RiskSetPowers {
  std::array<Wide, 4> once{};
  std::array<Wide, 4> twice{};
  int failures = 0;

  void add(Wide risk, Wide k) {
    Wide power = 1;
    for (std::size_t m = 0; m < once.size(); ++m, power *= k) {
      once[m] += risk * power;
      twice[m] += risk * risk * power;
    }
  }
};

// In rising time. k is the row's place along the target's least favourable direction.
std::vector<RiskSetPowers> risk_set_powers(const FittedModel& fitted, int target, int stratum) {
  const Model& model = fitted.model;
  const Layout& layout = model.layout;
  const auto direction = [&](int term) {
    return fitted.fit.covariance[flat_index(target, model.terms, term)];
  };
  std::vector<RiskSetPowers> sets;
  RiskSetPowers running;
  for (int row = layout.stratum_begin[stratum]; row < layout.stratum_begin[stratum + 1]; ++row) {
    const RelativeRisk<double> risk = risk_at(model, fitted.fit.beta, row);
    const auto x = columns_of(model, row);
    running.add(std::exp(Wide{risk.log}),
                log_factor<double>(model, x, direction, false) +
                    risk.slope * predictor_of<double>(model, x, direction, false));
    const int group = layout.row_group[row];
    if (group < 0 || row + 1 < layout.group_end[group]) continue;
    running.failures = layout.group_end[group] - layout.group_begin[group];
    sets.push_back(running);
  }
  return {sets.rbegin(), sets.rend()};
}

}  // namespace

Accelerator acceleration_from_influence(const Draw& draw, const std::vector<double>& influence) {
  const bool singly = draw.multipliers.unit_begin.empty();
  std::vector<double> of_unit = singly ? influence : std::vector<double>(draw.units);
  for (std::size_t row = 0; row < draw.multipliers.unit_begin.size; ++row) {
    const int begin = draw.multipliers.unit_begin[row];
    const int end = draw.multipliers.unit_end[row];
    for (int unit = begin; unit < end; ++unit) of_unit[unit] += influence[row] / (end - begin);
  }
  Wide squares = 0;
  Wide cubes = 0;
  for (auto begin = of_unit.begin(); begin != of_unit.end();) {
    const int size = singly ? draw.units : draw.urn_size[begin - of_unit.begin()];
    const double mean = std::accumulate(begin, begin + size, 0.0) / size;
    for (const auto end = begin + size; begin != end; ++begin) {
      const Wide centred = *begin - mean;
      squares += centred * centred;
      cubes += centred * centred * centred;
    }
  }
  return {static_cast<double>(cubes / (6 * squares * std::sqrt(squares))), false};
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
  Wide second = 0;
  Wide third = 0;
  for (int stratum = 0; stratum < fitted.model.layout.strata; ++stratum) {
    Wide hazard = 0;
    Wide mean_hazard = 0;
    for (const auto& [once, twice, failures] : risk_set_powers(fitted, target, stratum)) {
      const Wide jump = failures / once[0];
      const Wide mean = once[1] / once[0];
      const auto about_mean = [&](const std::array<Wide, 4>& sums, int m) {
        return sums.at(m + 2) - 2 * mean * sums.at(m + 1) + mean * mean * sums.at(m);
      };
      second += jump * about_mean(once, 0);
      third += jump * (about_mean(once, 1) - mean * about_mean(once, 0));
      third -= 3 * jump * (hazard * about_mean(twice, 1) - mean_hazard * about_mean(twice, 0));
      hazard += jump;
      mean_hazard += jump * mean;
    }
  }
  return {static_cast<double>(third / (6 * second * std::sqrt(second))), false};
}

}  // namespace riskset::detail
