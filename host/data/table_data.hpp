// What a Table holds. A file's columns are read only when a formula uses them, so that a fault in
// any other column does no harm.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "data/column.hpp"
#include "files/sheet.hpp"
#include "riskset/table.hpp"

namespace riskset::detail {

struct CallerVariable;

struct TableData {
  std::string source;                  // the file, if the table came from one
  std::shared_ptr<const Sheet> sheet;  // the first columns, if that is a text or a workbook
  std::vector<std::shared_ptr<const Column>> added;
  std::vector<std::string> names;
  std::size_t rows = 0;
  std::vector<Warning> warnings;
  std::vector<std::shared_ptr<const CallerVariable>> variables{};

  static const TableData& of(const Table& table) { return *table.data_; }
  static void add(Table& to, std::string name, Column column);
  static void add(Table& to, std::shared_ptr<const CallerVariable> variable);

  // The column of that name; failing that, the only one that differs just in letter case, spaces
  // or the punctuation that R turns into full stops.
  [[nodiscard]] std::size_t find(const std::string& name) const;
  [[nodiscard]] Column column(std::size_t index) const;
  // A column of numbers as labels, if the file has spellings for them.
  [[nodiscard]] std::optional<Column> spellings(std::size_t index) const;
  // For a message: a line of the file, or a row.
  [[nodiscard]] std::string place(std::size_t row) const;
};

}  // namespace riskset::detail
