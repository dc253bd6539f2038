#include "formula/variables.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "data/text.hpp"
#include "formula/evaluator.hpp"

namespace riskset::detail {
namespace {

Column for_every_row(Value value, const Expression& source, const ModelFrame& frame) {
  if (!value.per_row) {
    if (value.values.size() != 1) {
      fail_at(source, fmt::format("{} has {}, and needs one for each row", quote(deparse(source)),
                                  count_of(std::ssize(value.values), "value")));
    }
    value.values.assign(frame.table.rows, double{value.values.front()});
  }
  return static_cast<Column&&>(value);
}

}  // namespace

Column evaluate_variable(const Expression& expression, const ModelFrame& frame) {
  return for_every_row(Evaluator(frame).evaluate(expression), expression, frame);
}

Column evaluate_numbers(const Expression& expression, const ModelFrame& frame) {
  return for_every_row(Evaluator(frame).numbers(expression), expression, frame);
}

Column evaluate_groups(const Expression& expression, const ModelFrame& frame) {
  return for_every_row(Evaluator(frame).identifying().labels(expression), expression, frame);
}

bool is_constant_name(const std::string& name, const TableData& table) {
  if (name == "TRUE" || name == "FALSE") return true;
  if (name != "T" && name != "F" && name != "NA" && name != "Inf") return false;
  return std::none_of(table.names.begin(), table.names.end(), [&](const std::string& column) {
    return column.size() == name.size() && lower_case(column) == lower_case(name);
  });
}

}  // namespace riskset::detail
