#include "files/workbooks/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <span>

#include "bounds.hpp"
#include "data/text.hpp"
#include "files/header.hpp"
#include "files/workbooks/cells.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// The parts that one part refers to, by the id of each and by the last word of its type.
struct Relations {
  std::map<std::string, std::string, std::less<>> by_id;
  std::map<std::string, std::string> by_type;
};

// A target is relative to the folder, unless it starts with a slash.
std::string part_named(std::string folder, std::string_view target) {
  if (target.starts_with('/')) return std::string(target.substr(1));
  while (target.starts_with("../") || target.starts_with("./")) {
    if (target[1] == '.' && folder.size() > 1)
      folder.erase(folder.rfind('/', folder.size() - 2) + 1);
    target.remove_prefix(target.find('/') + 1);
  }
  return folder.append(target);
}

Relations relations_of(const Archive& archive, const std::string& part) {
  const std::string folder = part.substr(0, part.rfind('/') + 1);
  const std::string list = folder + "_rels/" + part.substr(folder.size()) + ".rels";
  Relations relations;
  const auto note = [&](const XmlElement& element) {
    const std::string_view type = element.attribute("Type");
    const std::string kind(type.substr(type.rfind('/') + 1));
    const std::string target = part_named(folder, element.attribute("Target"));
    relations.by_type[kind] = target;
    if (kind == "worksheet") relations.by_id[std::string(element.attribute("Id"))] = target;
  };
  if (archive.has(list)) archive.read(list, {note});
  return relations;
}

SheetParts find_sheet(const Archive& archive, const std::string& name, const std::string& wanted,
                      std::vector<Warning>& warnings) {
  const std::string workbook = relations_of(archive, "").by_type["officeDocument"];
  Relations relations = relations_of(archive, workbook);
  if (!workbook.ends_with(".xml") || relations.by_id.empty()) {
    throw InputError(name +
                     " is a zip archive, and no workbook of the kind xlsx; unpack it, or "
                     "save the table as xlsx or CSV");
  }
  SheetParts parts{"", "", relations.by_type["sharedStrings"], relations.by_type["styles"]};
  std::vector<std::string> names;
  int visible = 0;
  archive.read(workbook, {[&](const XmlElement& element) {
                 const std::string_view flag = element.attribute("date1904");
                 parts.counts_from_1904 = parts.counts_from_1904 || flag == "1" || flag == "true";
                 const auto part = relations.by_id.find(element.attribute("id"));
                 if (element.name != "sheet" || part == relations.by_id.end()) return;
                 names.emplace_back(element.attribute("name"));
                 const bool shown = !element.attribute("state").ends_with("idden");
                 visible += shown ? 1 : 0;
                 const bool matches = wanted.empty() ? shown
                                                     : lower_case(composed(names.back())) ==
                                                           lower_case(composed(wanted));
                 if (!matches || !parts.cells.empty()) return;
                 parts.name = names.back();
                 parts.cells = part->second;
               }});
  if (parts.cells.empty() && wanted.empty()) archive.fail("it shows no sheet");
  if (parts.cells.empty()) {
    throw InputError(fmt::format("{} has no sheet {}; {}", name, quote(wanted),
                                 suggest(wanted, names, "sheets")));
  }
  if (wanted.empty() && visible > 1)
    warnings.push_back(first_sheet_warning(name, parts.name, names));
  for (std::string* part : {&parts.strings, &parts.styles}) {
    if (!archive.has(*part)) part->clear();
  }
  return parts;
}

using CellRow = std::span<const Cell>;

std::vector<CellRow> rows_of(const std::vector<Cell>& cells) {
  std::vector<CellRow> rows;
  for (auto begin = cells.begin(); begin != cells.end();) {
    const auto end =
        std::find_if(begin, cells.end(), [&](const Cell& cell) { return cell.row != begin->row; });
    rows.emplace_back(begin, end);
    begin = end;
  }
  return rows;
}

void add_fields(CellRow row, std::uint32_t first, std::size_t width, std::string_view text,
                Fields& fields) {
  const std::size_t start = fields.size();
  for (const Cell& cell : row) {
    if (cell.column < first || cell.column - first >= width) continue;
    fields.resize(start + cell.column - first);
    fields.push_back(text.substr(cell.begin, cell.length));
  }
  fields.resize(start + width);
}

std::size_t header_among(const std::vector<CellRow>& rows, std::string_view text) {
  const std::span previewed(rows.data(), std::min(rows.size(), kPreviewedRecords));
  std::size_t width = 0;
  for (const CellRow row : previewed) width = std::max<std::size_t>(width, row.back().column + 1);
  std::vector<Record> records;
  for (const CellRow row : previewed) {
    const std::uint32_t line = row.front().row;
    records.push_back({Fields(text), line, !records.empty() && line > records.back().line + 1});
    add_fields(row, 0, width, text, records.back().fields);
  }
  return static_cast<std::size_t>(&find_header(records, width) - records.data());
}

// A row of data has a time, and so a digit to start a cell.
bool is_note(CellRow row, std::size_t columns, std::string_view text) {
  return 2 * row.size() <= columns && std::none_of(row.begin(), row.end(), [&](const Cell& cell) {
           return is_digit(text[cell.begin]) || text[cell.begin] == '-';
         });
}

}  // namespace

Sheet read_workbook(std::string_view bytes, const std::string& name, const ReadOptions& options,
                    std::vector<Warning>& warnings) {
  const Archive archive(bytes, name);
  const SheetParts parts = find_sheet(archive, name, options.sheet, warnings);
  Cells cells = read_cells(archive, parts, options.decimal == DecimalMark::kComma ? ',' : '.');
  Sheet sheet;
  sheet.source = fmt::format("{}, sheet {}", name, quote(parts.name));
  sheet.line_word = "row";
  if (cells.filled.empty()) throw InputError(sheet.source + " is empty");
  sheet.text = std::make_unique<const std::string>(std::move(cells.text));
  const std::string_view text = *sheet.text;
  std::vector<CellRow> rows = rows_of(cells.filled);
  const std::size_t above = header_among(rows, text);
  const CellRow header = rows[above];
  if (above > 0) {
    warnings.push_back(
        {"title_skipped", fmt::format("The header of {} is in row {}; the text above "
                                      "it was skipped.",
                                      sheet.source, header.front().row)});
  }
  const std::size_t with_notes = rows.size();
  while (rows.size() > above + 2 && is_note(rows.back(), header.size(), text)) rows.pop_back();
  if (rows.size() < with_notes) {
    warnings.push_back(
        {"notes_skipped", fmt::format("The table of {} ends in row {}; the text below "
                                      "it was skipped.",
                                      sheet.source, rows.back().front().row)});
  }
  const std::uint32_t first = header.front().column;
  sheet.names.resize(header.back().column + 1 - first);
  for (const Cell& cell : header)
    sheet.names[cell.column - first] = text.substr(cell.begin, cell.length);
  if (rows.size() > kMostRows)
    throw InputError(fmt::format("{} has more than {} rows, the limit", sheet.source, kMostRows));
  archive.require_inflation_to(rows.size() * sheet.names.size() * sizeof(double));
  sheet.fields = Fields(text);
  for (const CellRow row : std::span(rows).subspan(above + 1)) {
    add_fields(row, first, sheet.names.size(), text, sheet.fields);
    sheet.lines.push_back(row.front().row);
  }
  return sheet;
}

}  // namespace riskset::detail
