// A model formula, expanded into terms as R's terms() does it.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "data/table_data.hpp"
#include "formula/expression.hpp"
#include "replicate/plan/plan.hpp"

namespace riskset::detail {

// The variables whose product it is, in rising order.
using Term = std::vector<int>;

struct Formula {
  std::optional<Expression> start;
  Expression stop;
  std::optional<Expression> status;   // without one, every row is an event
  std::vector<Expression> variables;  // in order of first appearance, removed ones included
  // Main effects first, and those in excess() last; strata(), cluster() and offset() too.
  std::vector<Term> terms;
};

// A term is in excess() if any of its variables is.
bool is_in_excess(const Formula& formula, const Term& term);

// Checks the arguments of a tt(); any other variable is constant.
TimeShape time_shape_of(const Expression& variable);

// Adds the columns that the expression names.
void collect_columns(const Expression& expression, const TableData& table,
                     std::set<std::size_t>& columns);

// The table gives the meaning of `.`.
Formula parse_formula(std::string_view text, const TableData& table);

// A right side alone, in which `.` is every column that `response` does not name.
Formula parse_terms(const Expression& right, const Expression& response, const TableData& table);

}  // namespace riskset::detail
