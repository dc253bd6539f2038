#include "files/workbooks/cells.hpp"

#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "data/dates.hpp"
#include "data/numbers.hpp"
#include "data/text.hpp"

namespace riskset::detail {
namespace {

std::optional<std::uint32_t> whole_number(std::string_view text, int base = 10) {
  std::uint32_t value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value, base);
  return error == std::errc() && stop == text.data() + text.size() ? std::optional(value)
                                                                   : std::nullopt;
}

// A character that XML cannot hold is written as _x000D_.
std::string unescaped(std::string_view text) {
  constexpr std::size_t kEscapeBytes = 7;
  std::string plain;
  while (!text.empty()) {
    const bool escapes = text.starts_with("_x") && text.size() >= kEscapeBytes && text[6] == '_';
    const auto code = static_cast<utf8proc_int32_t>(
        escapes ? whole_number(text.substr(2, 4), 16).value_or(0) : 0);
    if (code == 0 || !utf8proc_codepoint_valid(code)) {
      plain += text.front();
      text.remove_prefix(1);
      continue;
    }
    std::array<utf8proc_uint8_t, 4> bytes{};
    plain.append(bytes.begin(), bytes.begin() + utf8proc_encode_char(code, bytes.data()));
    text.remove_prefix(kEscapeBytes);
  }
  return plain;
}

// Whether a day, a year or a month's name shows, outside quotes and brackets. Hours alone are a
// duration.
bool shows_date(std::string_view format) {
  std::string codes;
  for (std::size_t at = 0; at < format.size(); ++at) {
    const char c = format[at];
    if (c == '"' || c == '[') {
      at = std::min(format.find(c == '"' ? '"' : ']', at + 1), format.size());
    } else if (c == '\\' || c == '_' || c == '*') {
      ++at;
    } else {
      codes += c;
    }
  }
  codes = lower_case(codes);
  return codes.find_first_of("dy") != std::string::npos || codes.find("mmm") != std::string::npos;
}

// Section 18.8.30, with the East Asian formats.
bool is_built_in_date(std::uint32_t id) {
  return (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 31) || id == 36 ||
         (id >= 50 && id <= 58);
}

std::vector<bool> read_date_styles(const Archive& archive, const std::string& part) {
  std::map<std::uint32_t, bool> own_formats;
  std::vector<bool> is_date;
  std::string list;
  const auto on_start = [&](const XmlElement& element) {
    const std::uint32_t id = whole_number(element.attribute("numFmtId")).value_or(0);
    if (element.name == "numFmts" || element.name == "cellXfs") list = element.name;
    if (element.name == "numFmt" && list == "numFmts")
      own_formats[id] = shows_date(element.attribute("formatCode"));
    if (element.name == "xf" && list == "cellXfs")
      is_date.push_back(own_formats.contains(id) ? own_formats[id] : is_built_in_date(id));
  };
  const auto on_end = [&](std::string_view name, std::string_view) {
    if (name == list) list.clear();
  };
  if (!part.empty()) archive.read(part, {on_start, on_end});
  return is_date;
}

class CellReader {
 public:
  CellReader(const Archive& archive, const SheetParts& parts, char decimal_mark)
      : archive_(archive),
        parts_(parts),
        decimal_mark_(decimal_mark),
        is_date_style_(read_date_styles(archive, parts.styles)) {}

  Cells read() {
    const XmlHandlers handlers{
        [this](const XmlElement& element) { start(element); },
        [this](std::string_view name, std::string_view text) { end(name, text); }};
    if (!parts_.strings.empty()) archive_.read(parts_.strings, handlers);
    archive_.read(parts_.cells, handlers);
    return std::move(cells_);
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    archive_.fail(fmt::format("in row {} of the sheet {}, {}", row_, quote(parts_.name), cause));
  }

  void start(const XmlElement& element) {
    if (element.name == "c") {
      start_cell(element);
    } else if (element.name == "row" && in_rows_) {
      const std::uint32_t row = whole_number(element.attribute("r")).value_or(row_ + 1);
      if (row <= row_) fail("the next row is out of order");
      row_ = row;
      next_column_ = 0;
    } else if (element.name == "si" || element.name == "is") {
      value_.clear();  // some programs put a number before an inline string
    }
    in_rows_ = in_rows_ || element.name == "sheetData";
    in_pronunciation_ = in_pronunciation_ || element.name == "rPh";
  }

  void start_cell(const XmlElement& cell) {
    constexpr std::uint32_t kExcelColumns = 16'384;
    constexpr std::uint32_t kLetters = 26;
    std::uint32_t column = 0;
    for (const char letter : cell.attribute("r")) {
      if (letter < 'A' || letter > 'Z' || column > kExcelColumns) break;
      column = column * kLetters + static_cast<std::uint32_t>(letter - 'A' + 1);
    }
    if (column != 0 && column <= next_column_) fail("a cell is out of order");
    next_column_ = column == 0 ? next_column_ + 1 : column;
    if (next_column_ > kExcelColumns) fail("a cell lies beyond the last column");
    type_ = cell.attribute("t");
    const std::uint32_t style = whole_number(cell.attribute("s")).value_or(0);
    is_date_ = style < is_date_style_.size() && is_date_style_[style];
    value_.clear();
  }

  void end(std::string_view name, std::string_view text) {
    if ((name == "v" && value_.empty()) || (name == "t" && !in_pronunciation_)) {
      value_ += text;
    } else if (name == "c" && in_rows_ && row_ > 0) {
      end_cell();
    } else if (name == "si") {
      strings_.push_back(store(unescaped(value_)));
    }
    in_rows_ = in_rows_ && name != "sheetData";
    in_pronunciation_ = in_pronunciation_ && name != "rPh";
  }

  void end_cell() {
    if (trim(value_).empty() || type_ == "e") return;
    Cell cell;
    if (type_ == "s") {
      const std::optional<std::uint32_t> index = whole_number(trim(value_));
      if (!index || *index >= strings_.size()) fail("a cell names a string that does not exist");
      cell = strings_[*index];
      count_bytes(cell.length);
    } else if (type_ == "b") {
      cell = store(value_ == "0" || value_ == "false" ? "FALSE" : "TRUE");
    } else {
      cell = store(type_.empty() || type_ == "n" ? number_text() : unescaped(value_));
    }
    if (cell.length > 0) cells_.filled.push_back({row_, next_column_ - 1, cell.begin, cell.length});
  }

  [[nodiscard]] std::string number_text() const {
    constexpr double kDaysFrom1900 = 25'569;  // to 1970, with a 29 February 1900 that never was
    constexpr double kDaysFrom1904 = 24'107;
    constexpr double kFirstOfMarch1900 = 61;
    constexpr double kYear10000 = 2'958'466;
    const std::optional<double> number = parse_number(trim(value_), '.');
    if (!number) return value_;
    if (is_date_ && std::abs(*number) < kYear10000) {
      if (parts_.counts_from_1904) return date_text(*number - kDaysFrom1904);
      const bool before_leap = *number >= 0 && *number < kFirstOfMarch1900;
      return date_text(*number - kDaysFrom1900 + (before_leap ? 1 : 0));
    }
    std::string text = fmt::format("{}", *number);
    std::replace(text.begin(), text.end(), '.', decimal_mark_);
    return text;
  }

  // A shared string counts each time that it is used.
  void count_bytes(std::size_t bytes) {
    constexpr std::size_t kStepBytes = 1 << 24;
    const std::size_t before = std::exchange(held_bytes_, held_bytes_ + bytes + sizeof(Cell));
    if (before / kStepBytes != held_bytes_ / kStepBytes) archive_.require_inflation_to(held_bytes_);
  }

  Cell store(std::string_view text) {
    text = trim(text);
    count_bytes(text.size());
    const auto begin = static_cast<std::uint32_t>(cells_.text.size());
    cells_.text += text;
    return {0, 0, begin, static_cast<std::uint32_t>(text.size())};
  }

  const Archive& archive_;
  const SheetParts& parts_;
  char decimal_mark_;
  std::vector<bool> is_date_style_;
  std::vector<Cell> strings_;
  Cells cells_;
  std::size_t held_bytes_ = 0;
  std::uint32_t row_ = 0;
  std::uint32_t next_column_ = 0;
  std::string type_;
  std::string value_;
  bool is_date_ = false;
  bool in_rows_ = false;
  bool in_pronunciation_ = false;  // which Japanese text carries beside itself
};

}  // namespace

Cells read_cells(const Archive& archive, const SheetParts& parts, char decimal_mark) {
  return CellReader(archive, parts, decimal_mark).read();
}

}  // namespace riskset::detail
