// The values of a variable, one for each row of the table.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "data/sheet.hpp"

namespace riskset::detail {

enum class ColumnKind : std::uint8_t { kNumber, kLogical, kLabel };

struct Column {
  ColumnKind kind = ColumnKind::kNumber;
  std::vector<double> values;       // NaN where missing; for labels, the index of the level
  std::vector<std::string> levels;  // sorted, unless the caller gave their order
  // For labels that may be numbers gone wrong: the error to raise unless the formula asks for
  // labels.
  std::string doubt;
};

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

// Decides whether a column of a file holds numbers, logical values or labels, and reads it so.
Column read_column(const Sheet& sheet, std::size_t index);

// As R's factor(): a level for each distinct value.
Column as_labels(Column column);

}  // namespace riskset::detail
