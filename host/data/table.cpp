#include "riskset/table.hpp"

#include <fmt/format.h>

#include <unordered_set>

#include "bounds.hpp"
#include "data/factors.hpp"
#include "data/table_data.hpp"
#include "data/text.hpp"
#include "files/bytes.hpp"
#include "files/table_file.hpp"
#include "files/text_columns.hpp"
#include "riskset/error.hpp"

namespace riskset {
namespace detail {
namespace {

void require_array(const std::string& name, const void* values, std::size_t rows) {
  if (rows > kMostRows) {
    throw InputError(
        fmt::format("column {} has more than {} rows, the limit", quote(name), kMostRows));
  }
  if (values == nullptr && rows > 0)
    throw InputError(fmt::format("the values of column {} are a null pointer", quote(name)));
}

std::string loose_name(std::string_view name) {
  std::string key;
  for (const char c : lower_case(composed(trim(name)))) {
    const bool kept = is_letter(c) || is_digit(c);
    if (kept || !key.ends_with('.')) key += kept ? c : '.';
  }
  return key;
}

}  // namespace

void TableData::add(Table& to, std::string name, Column column) {
  const TableData& table = of(to);
  const std::size_t rows = column.values.size();
  if (!table.names.empty() && rows != table.rows) {
    throw InputError(fmt::format("column {} has {} values, and the table has {} rows", quote(name),
                                 rows, table.rows));
  }
  require_array(name, column.values.data(), rows);
  auto wider = std::make_shared<TableData>(table);
  wider->rows = rows;
  wider->names.push_back(std::move(name));
  wider->added.push_back(std::make_shared<const Column>(std::move(column)));
  to.data_ = std::move(wider);
}

void TableData::add(Table& to, std::shared_ptr<const CallerVariable> variable) {
  auto wider = std::make_shared<TableData>(of(to));
  wider->variables.push_back(std::move(variable));
  to.data_ = std::move(wider);
}

std::size_t TableData::find(const std::string& name) const {
  const std::string owner = source.empty() ? "the table" : source;
  const std::string loose = loose_name(name);
  for (const bool exact : {true, false}) {
    std::vector<std::size_t> found;
    for (std::size_t index = 0; index < names.size(); ++index) {
      if (names[index].empty()) continue;
      if (exact ? names[index] == name : loose_name(names[index]) == loose) found.push_back(index);
    }
    if (found.size() == 1) return found.front();
    if (found.empty()) continue;
    throw InputError(fmt::format("{} could be column {} ({}) or column {} ({}) of {}", quote(name),
                                 found[0] + 1, quote(names[found[0]]), found[1] + 1,
                                 quote(names[found[1]]), owner));
  }
  std::vector<std::string> known = names;
  std::erase(known, "");
  std::string message =
      fmt::format("{} has no column {}; {}", owner, quote(name), suggest(name, known, "columns"));
  // Either may be the cause, and no warning is shown beside an error.
  for (const Warning& warning : warnings) {
    if (warning.code == "first_sheet" || warning.code == "encoding")
      message += (message.ends_with('?') || message.ends_with('.') ? " " : ". ") + warning.message;
  }
  throw InputError(message);
}

Column TableData::column(std::size_t index) const {
  const std::size_t in_sheet = names.size() - added.size();
  return index < in_sheet ? read_column(*sheet, index) : *added[index - in_sheet];
}

std::optional<Column> TableData::spellings(std::size_t index) const {
  const std::size_t in_sheet = names.size() - added.size();
  if (index < in_sheet) return read_spellings(*sheet, index);
  const std::shared_ptr<const Column>& given = added[index - in_sheet]->spellings;
  return given ? std::optional(*given) : std::nullopt;
}

std::string TableData::place(std::size_t row) const {
  if (sheet) return sheet->place(row);
  return fmt::format("{}{}row {}", source, source.empty() ? "" : ", ", row + 1);
}

}  // namespace detail

Table::Table() : data_(std::make_shared<const detail::TableData>()) {}

Table Table::read(const std::string& path, const ReadOptions& options) {
  return parse(detail::read_file(path), path, options);
}

Table Table::parse(std::string bytes, const std::string& name, const ReadOptions& options) {
  Table table;
  table.data_ =
      std::make_shared<detail::TableData>(detail::read_table_file(std::move(bytes), name, options));
  return table;
}

void Table::add_numbers(std::string name, std::vector<double> values) {
  detail::TableData::add(*this, std::move(name),
                         {detail::ColumnKind::kNumber, std::move(values), {}, {}});
}

void Table::add_numbers(std::string name, const double* values, std::size_t count,
                        std::ptrdiff_t stride) {
  detail::require_array(name, values, count);
  std::vector<double> copied(count);
  for (std::size_t row = 0; row < count; ++row)
    copied[row] = values[static_cast<std::ptrdiff_t>(row) * stride];
  add_numbers(std::move(name), std::move(copied));
}

void Table::add_factor(std::string name, const std::int32_t* codes, std::size_t count,
                       std::vector<std::string> levels) {
  using detail::quote;
  detail::require_array(name, codes, count);
  std::unordered_set<std::string_view> seen;
  for (const std::string& level : levels) {
    if (!seen.insert(level).second)
      throw InputError(fmt::format("column {} has the level {} twice", quote(name), quote(level)));
  }
  std::vector<double> values(count, kNotEstimated);
  for (std::size_t row = 0; row < count; ++row) {
    if (codes[row] >= std::ssize(levels)) {
      throw InputError(fmt::format(
          "column {}, row {}: the code is {}, and there are {}, counted from 0", quote(name),
          row + 1, codes[row], detail::count_of(std::ssize(levels), "level")));
    }
    if (codes[row] >= 0 && !levels[codes[row]].empty()) values[row] = codes[row];
  }
  detail::Column factor{detail::ColumnKind::kLabel, std::move(values), std::move(levels)};
  factor.is_factor = true;
  for (std::string& level : factor.levels) level = detail::composed(level);
  detail::merge_equal_levels(factor);
  detail::TableData::add(*this, std::move(name), std::move(factor));
}

void Table::add_labels(std::string name, const std::vector<std::string>& values) {
  detail::LabelColumnBuilder builder;
  for (const std::string& value : values) builder.add(value);
  detail::TableData::add(*this, std::move(name), builder.finish());
}

std::size_t Table::rows() const { return data_->rows; }

}  // namespace riskset
