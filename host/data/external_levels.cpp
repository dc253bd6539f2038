#include "data/external_levels.hpp"

#include <fmt/format.h>

#include <cmath>

#include "data/factors.hpp"
#include "data/text.hpp"
#include "formula/bases.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {

void code_as_in_development(Column& column, const Column& development, const Expression& source,
                            const TableData& table, const Design& design) {
  if (column.values.empty()) return;
  const std::string name = quote(deparse(source));
  if (development.kind != ColumnKind::kLabel) {
    const auto width = [](const Column& one) { return one.basis ? one.basis->names.size() : 1; };
    if (width(column) != width(development)) {
      throw InputError(fmt::format("{} must have {}, as in the data that the model was fitted to",
                                   name, count_of(static_cast<int>(width(development)), "column")));
    }
    if (column.kind == development.kind) return;
    throw InputError(
        fmt::format("{} must hold {}, as it does in the data that the model was fitted to", name,
                    development.kind == ColumnKind::kDate ? "dates" : "numbers"));
  }
  const Column labels = as_labels(std::move(column));
  column = with_levels(labels, development.levels);
  column.ordered = development.ordered;
  column.contrasts = development.contrasts;
  // Polynomial contrasts have a value for a level that no row has, between the others.
  std::vector<bool> seen(development.levels.size(), development.ordered);
  for (const double code : development.values) seen[static_cast<std::size_t>(code)] = true;
  for (int row = 0; row < std::ssize(column.values); ++row) {
    if (!std::isnan(column.values[row]) && seen[column.level_at(row)]) continue;
    throw InputError(fmt::format("{}: {} is {}, which the model has never seen; {}",
                                 table.place(design.table_row[row]), name,
                                 quote(labels.label_at(row)),
                                 suggest(labels.label_at(row), development.levels, "values")));
  }
}

}  // namespace riskset::detail
