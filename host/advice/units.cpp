#include "advice/units.hpp"

#include <algorithm>
#include <numeric>

namespace riskset::detail {

Units::Units(const FittedModel& fitted)
    : model_(fitted.model),
      are_rows_(fitted.design.cluster.empty() && !has_tiny_strata(fitted)),
      rows_(fitted.design.rows()) {
  std::iota(rows_.begin(), rows_.end(), 0);
  if (are_rows_) {
    unit_of_ = rows_;
  } else {
    unit_of_ = fitted.design.cluster.empty() ? fitted.data.row_strata()
                                             : fitted.data.sorted(fitted.design.cluster);
    std::stable_sort(rows_.begin(), rows_.end(),
                     [&](int a, int b) { return unit_of_[a] < unit_of_[b]; });
  }
  for (int k = 0; k < std::ssize(rows_); ++k) {
    if (k == 0 || unit_of_[rows_[k]] != unit_of_[rows_[k - 1]]) begin_.push_back(k);
  }
  begin_.push_back(static_cast<int>(rows_.size()));
  for (int unit = 0; unit < size(); ++unit) count_ += copies_of(unit);
}

std::span<const int> Units::rows_of(int unit) const {
  return std::span(rows_).subspan(begin_[unit], begin_[unit + 1] - begin_[unit]);
}

std::vector<double> Units::totals(const std::vector<double>& of_row) const {
  std::vector<double> sums(size());
  for (std::size_t row = 0; row < of_row.size(); ++row)
    sums[unit_of_[row]] += of_row[row] / copies_of(unit_of_[row]);
  return sums;
}

double Units::effective_count(const std::vector<double>& parts) const {
  const double largest = *std::max_element(parts.begin(), parts.end());
  double sum = 0;
  double squares = 0;
  for (int unit = 0; unit < size(); ++unit) {
    const double part = parts[unit] / largest;
    sum += copies_of(unit) * part;
    squares += copies_of(unit) * part * part;
  }
  return squares > 0 ? sum * sum / squares : 0;
}

}  // namespace riskset::detail
