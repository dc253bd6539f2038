// Works out a formula's variables from the table.
#pragma once

#include "formula/expression.hpp"
#include "formula/model_frame.hpp"

namespace riskset::detail {

// Each gives a value for every row. strata(), cluster() and factor() give labels.
Column evaluate_variable(const Expression& expression, const ModelFrame& frame);
// Throws unless the values are numbers or logical values.
Column evaluate_numbers(const Expression& expression, const ModelFrame& frame);
// Labels for groups, which are told apart as the file spells them.
Column evaluate_groups(const Expression& expression, const ModelFrame& frame);

// TRUE, FALSE, and unless a column has the name, T, F, NA and Inf.
bool is_constant_name(const std::string& name, const TableData& table);

}  // namespace riskset::detail
