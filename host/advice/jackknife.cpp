#include "advice/jackknife.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/leave_out.hpp"
#include "model/unit_for.hpp"

namespace riskset::detail {

Jackknife::Jackknife(const Analysis& analysis, const Units& units, std::vector<CurveQuery> more)
    : analysis_(analysis),
      units_(units),
      more_(std::move(more)),
      more_fitted_(more_.empty() ? nullptr : fit_curves(analysis.fitted, more_)) {}

int Jackknife::place_of_more(int index) const {
  return static_cast<int>(analysis_.linear_targets()) + analysis_.derived.size() + index;
}

int Jackknife::column_of(int place) const {
  const auto linear = static_cast<int>(analysis_.linear_targets());
  if (place < linear) return analysis_.fitted.data.targets()[place].index;
  const int more = place - place_of_more(0);
  return analysis_.fitted.model.targets +
         (more < 0 ? plan_.columns[place - linear] : plan_.first_extra + more);
}

double Jackknife::value(int place) const {
  const auto linear = static_cast<int>(analysis_.linear_targets());
  if (place >= place_of_more(0)) return more_fitted_->value(place - place_of_more(0));
  if (place >= linear) {
    const auto [targets, index] = analysis_.derived.at(place - linear);
    return targets.value(index);
  }
  return column_of(place) < 0 ? kMissing : analysis_.fitted.fit.value[column_of(place)];
}

std::vector<double> Jackknife::influence(int place) const {
  return place < place_of_more(0) ? analysis_.influence_on(place)
                                  : more_fitted_->influence(place - place_of_more(0));
}

// Of many units, only those with the most influence on some estimate are worth a fit. For the
// others the influence is as good as exact.
std::vector<int> Jackknife::units_to_refit() const {
  constexpr int kAllRefitted = 100;
  constexpr int kMostInfluential = 50;
  std::vector<int> units(units_.size());
  std::iota(units.begin(), units.end(), 0);
  if (units_.count() <= kAllRefitted) return units;
  std::vector<double> largest_share(units.size());
  for (int place = 0; place < place_of_more(static_cast<int>(more_.size())); ++place) {
    if (!std::isfinite(value(place))) continue;
    const std::vector<double> totals = units_.totals(influence(place));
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
  plan_ = analysis_.derived.plan({analysis_.fitted, true}, {0, analysis_.derived.size()}, more_);
  LeaveOut fits(analysis_.fitted, plan_.plans);
  for (const int unit : units_to_refit())
    without_[unit] = fits.estimates_without(units_.rows_of(unit), !units_.are_rows());
}

double Jackknife::error(int place, const Scale& scale) {
  const Transformed centre = scale.to(value(place));
  if (!std::isfinite(centre.value)) return kMissing;
  if (without_.empty()) refit();
  std::vector<double> changes = units_.totals(influence(place));
  for (double& change : changes) change *= -centre.slope;
  for (const auto& [unit, values] : without_)
    changes[unit] = scale.to(values[column_of(place)]).value - centre.value;
  double mean = 0;
  for (int unit = 0; unit < units_.size(); ++unit)
    mean += units_.copies_of(unit) * changes[unit] / units_.count();
  const double size = unit_for(changes);
  double squares = 0;
  for (int unit = 0; unit < units_.size(); ++unit) {
    const double gap = (changes[unit] - mean) / size;
    squares += units_.copies_of(unit) * gap * gap;
  }
  return size * std::sqrt(squares * (units_.count() - 1) / units_.count());
}

}  // namespace riskset::detail
