#include "advice/jackknife.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/leave_out.hpp"

namespace riskset::detail {

Jackknife::Jackknife(const Analysis& analysis, const Units& units, std::vector<CurveSpec> more)
    : analysis_(analysis),
      units_(units),
      more_(std::move(more)),
      more_fitted_(more_.empty() ? nullptr : fit_curves(analysis.fitted, more_)) {}

int Jackknife::place_of_more(int index) const {
  return static_cast<int>(analysis_.linear_targets() + analysis_.specs.size()) + index;
}

int Jackknife::column_of(int reading) const {
  const auto linear = static_cast<int>(analysis_.linear_targets());
  return reading < linear ? analysis_.fitted.data.targets()[reading].index
                          : analysis_.fitted.model.targets + reading - linear;
}

double Jackknife::value(int reading) const {
  const auto linear = static_cast<int>(analysis_.linear_targets());
  if (reading >= place_of_more(0)) return more_fitted_->value(reading - place_of_more(0));
  if (reading >= linear) return analysis_.curves->value(reading - linear);
  return column_of(reading) < 0 ? kMissing : analysis_.fitted.fit.value[column_of(reading)];
}

std::vector<double> Jackknife::influence(int reading) const {
  return reading < place_of_more(0) ? analysis_.influence_on(reading)
                                    : more_fitted_->influence(reading - place_of_more(0));
}

// Of many units, only those with the most influence on some reading are worth a fit. For the others
// the influence is as good as exact.
std::vector<int> Jackknife::units_to_refit() const {
  constexpr int kAllRefitted = 100;
  constexpr int kMostInfluential = 50;
  std::vector<int> units(units_.size());
  std::iota(units.begin(), units.end(), 0);
  if (units_.count() <= kAllRefitted) return units;
  std::vector<double> largest_share(units.size());
  for (int reading = 0; reading < place_of_more(static_cast<int>(more_.size())); ++reading) {
    if (!std::isfinite(value(reading))) continue;
    const std::vector<double> totals = units_.totals(influence(reading));
    double squares = 0;
    for (const int unit : units) squares += units_.copies_of(unit) * totals[unit] * totals[unit];
    for (const int unit : units)
      largest_share[unit] = std::fmax(largest_share[unit], totals[unit] * totals[unit] / squares);
  }
  std::stable_sort(units.begin(), units.end(),
                   [&](int a, int b) { return largest_share[a] > largest_share[b]; });
  // Units that are alike are treated alike, whether they are copies or rows of their own.
  double taken = 0;
  double last_share = 0;
  const auto end = std::find_if(units.begin(), units.end(), [&](int unit) {
    if (taken >= kMostInfluential &&
        !(largest_share[unit] > (1 - 1e-9) * last_share && taken < kAllRefitted))
      return true;
    taken += units_.copies_of(unit);
    last_share = largest_share[unit];
    return false;
  });
  units.erase(end, units.end());
  return units;
}

void Jackknife::refit() {
  std::vector<CurveSpec> specs = analysis_.specs;
  specs.insert(specs.end(), more_.begin(), more_.end());
  LeaveOut fits(analysis_.fitted, specs);
  for (const int unit : units_to_refit())
    without_[unit] = fits.estimates_without(units_.rows_of(unit), !units_.are_rows());
}

double Jackknife::error(int reading, const Scale& scale) {
  const Transformed centre = scale.to(value(reading));
  if (!std::isfinite(centre.value)) return kMissing;
  if (without_.empty()) refit();
  std::vector<double> changes = units_.totals(influence(reading));
  for (double& change : changes) change *= -centre.slope;
  for (const auto& [unit, values] : without_)
    changes[unit] = scale.to(values[column_of(reading)]).value - centre.value;
  double mean = 0;
  for (int unit = 0; unit < units_.size(); ++unit)
    mean += units_.copies_of(unit) * changes[unit] / units_.count();
  long double squares = 0;
  for (int unit = 0; unit < units_.size(); ++unit) {
    const long double gap = changes[unit] - mean;
    squares += units_.copies_of(unit) * gap * gap;
  }
  return static_cast<double>(std::sqrt(squares * (units_.count() - 1) / units_.count()));
}

}  // namespace riskset::detail
