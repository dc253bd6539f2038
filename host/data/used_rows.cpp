#include "data/used_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/factors.hpp"
#include "data/text.hpp"
#include "formula/variables.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {

namespace {

std::vector<double> evaluate_condition(const std::string& text, const char* flag,
                                       const ModelFrame& frame) {
  Column test = evaluate_variable(parse_expression(text, flag), frame);
  // A frame's logical column may have come as zeros and ones. R would take them for row numbers.
  const bool logical = test.kind < ColumnKind::kDate &&
                       std::all_of(test.values.begin(), test.values.end(),
                                   [](double x) { return x == 0 || x == 1 || std::isnan(x); });
  if (logical) return std::move(test.values);
  throw InputError(fmt::format("{} {} must be TRUE or FALSE in each row, as 'age > 50' is", flag,
                               quote(as_shown(text))));
}

}  // namespace

std::vector<std::uint8_t> rows_averaged_over(const std::string& over, const ModelFrame& frame,
                                             const Design& design) {
  if (over.empty()) return {};
  const std::vector<double> values = evaluate_condition(over, "--over", frame);
  std::vector<std::uint8_t> chosen;
  for (const int row : design.table_row) {
    if (std::isnan(values[row]))
      throw InputError(
          fmt::format("{}: --over {} is missing", frame.table.place(row), quote(as_shown(over))));
    chosen.push_back(values[row] == 1 ? 1 : 0);
  }
  if (std::count(chosen.begin(), chosen.end(), 1) > 0) return chosen;
  throw InputError(fmt::format("--over {} holds in none of the {} used", quote(as_shown(over)),
                               count_of(design.rows(), "row")));
}

std::vector<bool> rows_outside(const std::string& subset, const ModelFrame& frame) {
  if (subset.empty()) return {};
  const std::vector<double> values = evaluate_condition(subset, "--subset", frame);
  if (!values.empty() && std::count(values.begin(), values.end(), 1) == 0) {
    throw InputError(fmt::format("--subset {} holds in none of the {}", quote(as_shown(subset)),
                                 count_of(std::ssize(values), "row")));
  }
  if (const auto unknown =
          std::count_if(values.begin(), values.end(), [](double x) { return std::isnan(x); })) {
    frame.warn({"subset_missing", fmt::format("The subset is missing in {}, which it leaves out.",
                                              count_of(unknown, "row"))});
  }
  std::vector<bool> outside(values.size());
  for (std::size_t row = 0; row < values.size(); ++row) outside[row] = values[row] != 1;
  return outside;
}

UsedRows::UsedRows(const ModelFrame& frame) : frame_(frame), dropped_(frame.table.rows) {}

void UsedRows::drop_if(const std::string& reason,
                       const std::function<bool(std::size_t row)>& test) {
  std::int64_t count = 0;
  for (std::size_t row = 0; row < dropped_.size(); ++row) {
    if (!in_subset(row) || !test(row)) continue;
    dropped_[row] = true;
    ++count;
  }
  if (count > 0) reasons_.push_back(fmt::format("{} in {}", reason, count_of(count, "row")));
}

void UsedRows::settle(Design& design) const {
  for (std::size_t row = 0; row < dropped_.size(); ++row) {
    if (in_subset(row) && !dropped_[row]) design.table_row.push_back(static_cast<int>(row));
  }
  design.dropped = std::count(dropped_.begin(), dropped_.end(), true);
  const std::string reasons = fmt::format("{}", fmt::join(reasons_, "; "));
  if (design.table_row.empty()) throw InputError("no row is complete: " + reasons);
  if (design.dropped == 0) return;
  const auto first = std::find(dropped_.begin(), dropped_.end(), true) - dropped_.begin();
  frame_.warn({"rows_dropped", fmt::format("Dropped {} of {}: {}. The first is {}.",
                                           count_of(design.dropped, "row"),
                                           design.dropped + std::ssize(design.table_row), reasons,
                                           frame_.table.place(first))});
}

void UsedRows::keep(Column& column, const Design& design) {
  if (column.values.empty()) return;
  std::size_t next = 0;
  for (const int row : design.table_row) column.values[next++] = column.values[row];
  column.values.resize(next);
  if (column.kind == ColumnKind::kLabel && !column.keeps_levels()) drop_unused_levels(column);
}

}  // namespace riskset::detail
