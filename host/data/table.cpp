#include "riskset/table.hpp"

#include <fmt/format.h>

#include "bounds.hpp"
#include "data/decode.hpp"
#include "data/table_data.hpp"
#include "data/text.hpp"
#include "riskset/error.hpp"

namespace riskset {
namespace detail {
namespace {

std::string loose_name(std::string_view name) {
  std::string key;
  for (const char c : lower_case(trim(name))) {
    const bool kept = is_letter(c) || is_digit(c);
    if (kept || !key.ends_with('.')) key += kept ? c : '.';
  }
  return key;
}

std::shared_ptr<const TableData> with_column(const TableData& table, std::string name,
                                             Column column) {
  const std::size_t rows = column.values.size();
  if (!table.names.empty() && rows != table.rows) {
    throw InputError(fmt::format("column {} has {} values, and the table has {} rows", quote(name),
                                 rows, table.rows));
  }
  if (rows > kMostRows) {
    throw InputError(
        fmt::format("column {} has more than {} rows, the limit", quote(name), kMostRows));
  }
  auto wider = std::make_shared<TableData>(table);
  wider->rows = rows;
  wider->names.push_back(std::move(name));
  wider->added.push_back(std::make_shared<const Column>(std::move(column)));
  return wider;
}

}  // namespace

std::size_t TableData::find(const std::string& name) const {
  const std::string source = sheet ? sheet->source : "the table";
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
                                 quote(names[found[1]]), source));
  }
  std::vector<std::string> known = names;
  std::erase(known, "");
  throw InputError(
      fmt::format("{} has no column {}; {}", source, quote(name), suggest(name, known, "columns")));
}

Column TableData::column(std::size_t index) const {
  if (const auto found = replaced.find(index); found != replaced.end()) return found->second;
  const std::size_t in_sheet = names.size() - added.size();
  return index < in_sheet ? read_column(*sheet, index) : *added[index - in_sheet];
}

std::string TableData::place(std::size_t row) const {
  return sheet ? sheet->place(row) : fmt::format("row {}", row + 1);
}

}  // namespace detail

Table::Table() : data_(std::make_shared<const detail::TableData>()) {}

Table Table::read(const std::string& path, const ReadOptions& options) {
  return parse(detail::read_file(path), path, options);
}

Table Table::parse(std::string bytes, const std::string& name, const ReadOptions& options) {
  auto data = std::make_shared<detail::TableData>();
  std::string text = detail::decode(std::move(bytes), name, data->warnings);
  auto sheet =
      std::make_shared<detail::Sheet>(detail::read_sheet(std::move(text), name, data->warnings));
  sheet->decimal = options.decimal;
  data->names = sheet->names;
  data->rows = sheet->rows();
  data->sheet = std::move(sheet);
  Table table;
  table.data_ = std::move(data);
  return table;
}

void Table::add_numbers(std::string name, std::vector<double> values) {
  data_ = detail::with_column(*data_, std::move(name),
                              {detail::ColumnKind::kNumber, std::move(values), {}, {}});
}

void Table::add_labels(std::string name, const std::vector<std::string>& values) {
  detail::LabelColumnBuilder builder;
  for (const std::string& value : values) builder.add(value);
  data_ = detail::with_column(*data_, std::move(name), builder.finish());
}

std::size_t Table::rows() const { return data_->rows; }

}  // namespace riskset
