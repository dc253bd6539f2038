// A variable as a statistical package stores it, and the column that it stands for.
#pragma once

#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "data/column.hpp"
#include "files/file_kind.hpp"

namespace riskset::detail {

struct ValueLabels {
  std::map<double, std::string> of_numbers;
  std::map<std::string, std::string> of_texts;
};

struct StoredVariable {
  std::string name;
  std::string format;     // for display, which alone shows that a number is a date
  std::string label_set;  // the name of its value labels
  bool is_text = false;
  std::vector<double> values{};  // NaN where missing; for a text, its place in `texts`
  std::vector<std::string> texts{};
  std::unordered_map<std::string, std::size_t> places{};  // of those
};

Column column_of(StoredVariable variable, const ValueLabels& labels, FileKind kind);

}  // namespace riskset::detail
