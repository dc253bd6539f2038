// The independent parts of the data, which the jackknife leaves out one at a time.
#pragma once

#include <span>
#include <vector>

#include "model/fitted_model.hpp"

namespace riskset::detail {

// The units are the clusters; or else tiny strata, whose rows mean nothing apart; or else the rows.
class Units {
 public:
  explicit Units(const FittedModel& fitted);

  [[nodiscard]] int size() const { return static_cast<int>(begin_.size()) - 1; }
  [[nodiscard]] bool are_rows() const { return are_rows_; }
  // Rows are in the model's order.
  [[nodiscard]] int unit_of(int row) const { return unit_of_[row]; }
  [[nodiscard]] std::span<const int> rows_of(int unit) const;
  // How many units one stands for: a row's frequency weight, and else 1.
  [[nodiscard]] double copies_of(int unit) const { return are_rows_ ? model_.copies_of(unit) : 1; }
  // The number of units, with all their copies.
  [[nodiscard]] double count() const { return count_; }
  // Each unit's total, for one of its copies.
  [[nodiscard]] std::vector<double> totals(const std::vector<double>& of_row) const;

  // Kish's (1965) effective number of units, when each holds this much of a total.
  [[nodiscard]] double effective_count(const std::vector<double>& parts) const;

 private:
  const Model& model_;
  bool are_rows_;
  double count_ = 0;
  std::vector<int> unit_of_;
  std::vector<int> begin_;
  std::vector<int> rows_;
};

}  // namespace riskset::detail
