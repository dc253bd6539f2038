#include "data/caller_variables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "data/text.hpp"
#include "replicate/base/portable.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// The columns of the model for each row of the matrix, which is given by its number.
std::shared_ptr<const Basis> rows_of_matrix(std::vector<double> matrix,
                                            std::vector<std::string> suffixes) {
  const std::size_t width = suffixes.size();
  auto fill = [width, cells = std::move(matrix)](double row, double* columns) {
    const std::size_t rows = cells.size() / width;
    for (std::size_t k = 0; k < width; ++k)
      columns[k] = cells[k * rows + static_cast<std::size_t>(row)];
  };
  return std::make_shared<const Basis>(Basis{std::move(suffixes), std::move(fill)});
}

void check_codes(const CallerVariable& variable, const std::vector<double>& codes, double least) {
  for (std::size_t row = 0; row < codes.size() && !variable.levels.empty(); ++row) {
    const double code = codes[row];
    if (std::isnan(code) || (code >= least && code == std::floor(code) &&
                             code < static_cast<double>(variable.levels.size())))
      continue;
    throw InputError(
        fmt::format("variable {}, row {}: the code is {}, and there are {}, counted from 0",
                    quote(variable.name), row + 1, r_number(code),
                    count_of(std::ssize(variable.levels), "level")));
  }
}

Column factor_of(const CallerVariable& variable, std::vector<double> codes) {
  Column factor{ColumnKind::kLabel, std::move(codes), variable.levels};
  factor.is_factor = true;
  if (!variable.contrasts.empty())
    factor.contrasts = rows_of_matrix(variable.contrasts, variable.suffixes);
  if (std::count(factor.values.begin(), factor.values.end(), -1) == 0) return factor;
  std::replace(factor.values.begin(), factor.values.end(), -1.0,
               static_cast<double>(factor.levels.size()));
  factor.levels.emplace_back("the level that this makes");
  return factor;
}

Column column_of(const CallerVariable& variable, std::vector<double> values, std::size_t rows) {
  if (!variable.levels.empty()) return factor_of(variable, std::move(values));
  if (variable.suffixes.empty()) return {ColumnKind::kNumber, std::move(values)};
  Column places{ColumnKind::kNumber, std::vector<double>(rows)};
  for (std::size_t row = 0; row < rows; ++row) places.values[row] = static_cast<double>(row);
  for (std::size_t cell = 0; cell < values.size(); ++cell) {
    if (std::isnan(values[cell])) places.values[cell % rows] = kMissing;
  }
  places.basis = rows_of_matrix(std::move(values), variable.suffixes);
  return places;
}

std::vector<ColumnSetting> settings_of(const CallerVariable& variable, const ModelFrame& frame) {
  std::vector<ColumnSetting> settings;
  for (const std::size_t source : variable.sources) {
    const auto set = frame.replaced.find(source);
    if (set == frame.replaced.end()) continue;
    const Column& column = set->second;
    const bool labelled = column.kind == ColumnKind::kLabel;
    settings.push_back({frame.table.names[source],
                        labelled ? kMissing : column.values[frame.replaced_row],
                        labelled ? column.label_at(frame.replaced_row) : ""});
  }
  return settings;
}

}  // namespace

void add_variable(Table& table, CallerVariable variable) {
  const TableData& data = TableData::of(table);
  variable.name = composed(variable.name);
  for (const auto& earlier : data.variables) {
    if (earlier->name == variable.name)
      throw InputError("the table already has a variable " + quote(variable.name));
  }
  if (std::set(variable.levels.begin(), variable.levels.end()).size() < variable.levels.size())
    throw InputError(fmt::format("variable {} has a level twice", quote(variable.name)));
  check_codes(variable, variable.values, 0);
  TableData::add(table, std::make_shared<const CallerVariable>(std::move(variable)));
}

const CallerVariable& find_variable(const TableData& table, const Expression& name) {
  for (const auto& variable : table.variables) {
    if (variable->name == name.text) return *variable;
  }
  fail_at(name, fmt::format("braces are for a variable that a program has added to the table, and "
                            "there is no {}; to group terms, write ( )",
                            quote(name.text)));
}

Column values_of(const CallerVariable& variable, const ModelFrame& frame, bool in_profile) {
  std::vector<double> values = variable.values;
  const std::vector<ColumnSetting> settings =
      in_profile ? settings_of(variable, frame) : std::vector<ColumnSetting>();
  if (!settings.empty()) {
    if (!variable.evaluate) {
      throw InputError(fmt::format("{} cannot be worked out for another value of {}",
                                   quote(variable.name), quote(settings.front().column)));
    }
    variable.evaluate(settings, values);
    check_codes(variable, values, -1);
  }
  return column_of(variable, std::move(values), frame.table.rows);
}

}  // namespace riskset::detail
