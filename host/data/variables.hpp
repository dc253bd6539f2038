// Works out a formula's variables from the table.
#pragma once

#include "data/column.hpp"
#include "data/expression.hpp"
#include "data/table_data.hpp"

namespace riskset::detail {

// A variable's values, of whatever kind. strata(), cluster() and factor() give labels.
Column evaluate_variable(const Expression& expression, const TableData& table);

// Throws unless the column holds numbers or logical values. `expression` is where it came from.
void require_numbers(const Column& column, const Expression& expression, const TableData& table);

// A level for each combination that occurs, with the first column varying slowest.
Column cross_labels(const Column& first, const Column& second);

}  // namespace riskset::detail
