// Variables that a program works out itself, as R does for any function and any contrasts. A
// formula names one in braces: {nsk(age, 3)}.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "data/column.hpp"
#include "formula/bases.hpp"
#include "formula/expression.hpp"
#include "formula/model_frame.hpp"

namespace riskset::detail {

// A column as a covariate profile sets it.
struct ColumnSetting {
  std::string column;
  double number;      // NaN if the column holds labels
  std::string label;  // empty if it holds numbers
};

// Matrices lie column after column.
struct CallerVariable {
  std::string name;
  std::vector<std::size_t> sources;  // the columns of the table that it is made of
  std::vector<double> values;        // a matrix of numbers, or one column of a factor's codes
  std::vector<std::string> levels;   // of a factor
  // One for each column of the numbers, if there are several, or of the factor's contrasts.
  std::vector<std::string> suffixes;
  std::vector<double> contrasts;  // levels by suffixes
  // Overwrites the values with those under these settings. A level that it lacks is -1.
  std::function<void(const std::vector<ColumnSetting>&, std::vector<double>& values)> evaluate;
};

void add_variable(Table& table, CallerVariable variable);
const CallerVariable& find_variable(const TableData& table, const Expression& name);
// With the columns that the frame replaces, if `in_profile`.
Column values_of(const CallerVariable& variable, const ModelFrame& frame, bool in_profile);

}  // namespace riskset::detail
