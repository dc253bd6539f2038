// Making columns of labels, and recoding them.
#pragma once

#include <string_view>
#include <unordered_map>

#include "data/column.hpp"

namespace riskset::detail {

// Collects labels, and numbers them in sorted order.
class LabelColumnBuilder {
 public:
  // The text must outlive the builder. The empty label is missing.
  void add(std::string_view label);
  Column finish();

 private:
  std::unordered_map<std::string_view, std::size_t> codes_;
  std::vector<double> values_;
};

// As R's factor(): a level for each distinct value.
Column as_labels(Column column);

// The same labels among these levels. One that is not among them becomes missing.
Column with_levels(const Column& labels, const std::vector<std::string>& levels);
// `numbers` has one for each level.
Column numbers_of_levels(const Column& labels, const std::vector<double>& numbers);

// Each keeps the order of the levels that stay.
void merge_equal_levels(Column& labels);
void drop_unused_levels(Column& labels);

// A level for each combination that occurs.
Column cross_labels(const Column& first, const Column& second, std::string_view separator,
                    bool first_fastest = false);

ColumnKind common_kind(const std::vector<Column>& columns);

}  // namespace riskset::detail
