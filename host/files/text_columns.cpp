#include "files/text_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "data/dates.hpp"
#include "data/factors.hpp"
#include "data/numbers.hpp"
#include "data/text.hpp"
#include "replicate/base/portable.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

bool has_mark(std::string_view field) {
  return std::any_of(field.begin(), field.end(), [](char c) { return c == '.' || c == ','; });
}

// Whether the field is a number only if `mark` is the decimal mark.
bool proves_mark(std::string_view field, char mark) {
  return has_mark(field) && parse_grouped_number(field, mark) &&
         !parse_grouped_number(field, other_mark(mark));
}

// Numbers with a symbol, such as 12% or $5: with a level for each, they would pass for a factor.
bool is_dressed_number(std::string_view field) {
  for (const std::string_view sign : {"%", "$", "\u20AC", "\u00A3", "\u00A5", "'", "=", "\""}) {
    if (field.starts_with(sign)) field.remove_prefix(sign.size());
    if (field.ends_with(sign)) field.remove_suffix(sign.size());
  }
  return looks_like_number(trim(field));
}

class ColumnReader {
 public:
  ColumnReader(const Sheet& sheet, std::size_t index) : sheet_(sheet), index_(index) {}

  [[nodiscard]] Column read() const {
    if (std::optional<Column> numbers = read_numbers()) return std::move(*numbers);
    const auto logical = [](std::string_view field) -> std::optional<double> {
      const std::optional<bool> value = parse_logical(field);
      return value ? std::optional<double>(*value ? 1 : 0) : std::nullopt;
    };
    if (std::optional<Column> flags = read_all(ColumnKind::kLogical, logical))
      return std::move(*flags);
    LabelColumnBuilder builder;
    for (std::size_t row = 0; row < sheet_.rows(); ++row) {
      builder.add(is_missing_mark(at(row)) ? std::string_view() : at(row));
    }
    Column labels = builder.finish();
    mend_stray_bytes(labels);
    labels.doubt = doubt_about(labels);
    return labels;
  }

 private:
  [[nodiscard]] std::string_view at(std::size_t row) const { return sheet_.at(row, index_); }

  [[nodiscard]] std::string about(std::size_t row, std::string_view complaint) const {
    return fmt::format("{}: {} in column {} {}", sheet_.place(row), quote(at(row)),
                       quote(sheet_.names[index_]), complaint);
  }

  template <class Test>
  [[nodiscard]] std::optional<std::size_t> first_row(Test test) const {
    for (std::size_t row = 0; row < sheet_.rows(); ++row) {
      if (test(at(row))) return row;
    }
    return std::nullopt;
  }

  template <class Parse>
  [[nodiscard]] std::optional<Column> read_all(ColumnKind kind, Parse parse) const {
    Column column{kind, std::vector<double>(sheet_.rows()), {}, {}};
    for (std::size_t row = 0; row < sheet_.rows(); ++row) {
      const std::optional<double> value = parse(at(row));
      column.values[row] = value.value_or(kMissing);
      if (value || is_missing_number(at(row))) continue;
      if (!is_missing_word(at(row))) return std::nullopt;
      if (column.notes.empty())
        column.notes.push_back(missing_word_warning(at(row), sheet_.names[index_]));
    }
    return column;
  }

  // A label that occurs once, and is another label but for a byte that is not UTF-8, is that label.
  void mend_stray_bytes(Column& labels) const {
    for (const StrayByte& stray : sheet_.strays) {
      const auto after = std::upper_bound(sheet_.lines.begin(), sheet_.lines.end(), stray.line);
      if (after == sheet_.lines.begin()) continue;
      const auto row = static_cast<std::size_t>(after - sheet_.lines.begin() - 1);
      std::string mended(at(row));
      const std::size_t place = mended.find(stray.read_as);
      if (place == std::string::npos ||
          std::count(labels.values.begin(), labels.values.end(), labels.values[row]) != 1)
        continue;
      mended = composed(trim(mended.erase(place, stray.read_as.size())));
      const auto twin = std::find(labels.levels.begin(), labels.levels.end(), mended);
      if (twin == labels.levels.end()) continue;
      labels.notes.push_back(
          {"stray_byte", about(row, fmt::format("has a byte that is not UTF-8, and was read as {}.",
                                                quote(mended)))});
      labels.values[row] = static_cast<double>(twin - labels.levels.begin());
      drop_unused_levels(labels);
    }
  }

  [[nodiscard]] std::optional<Column> read_with(char mark) const {
    return read_all(ColumnKind::kNumber, [mark](std::string_view field) {
      const std::optional<double> plain = parse_number(field, mark);
      return plain ? plain : parse_grouped_number(field, mark);
    });
  }

  [[nodiscard]] bool sheet_proves(char mark) const {
    for (std::size_t k = 0; k < sheet_.fields.size(); ++k) {
      if (proves_mark(sheet_.fields[k], mark)) return true;
    }
    return false;
  }

  [[nodiscard]] std::optional<Column> read_numbers() const {
    if (sheet_.decimal != DecimalMark::kDetect) {
      return read_with(sheet_.decimal == DecimalMark::kPoint ? '.' : ',');
    }
    const char usual = sheet_.delimiter == ';' ? ',' : '.';
    std::optional<Column> numbers = read_with(usual);
    if (!numbers) return read_with(other_mark(usual));
    const std::optional<std::size_t> marked = first_row(
        [](std::string_view field) { return has_mark(field) && !is_missing_number(field); });
    if (!marked || first_row([&](std::string_view field) { return proves_mark(field, usual); })) {
      return numbers;
    }
    // Every value with a mark is like 1,234. The rest of the file may say which mark is which.
    const bool has_usual = at(*marked).find(usual) != std::string_view::npos;
    if (has_usual && sheet_.delimiter == ',') return numbers;
    const bool usual_proven = sheet_proves(usual);
    const bool other_proven = sheet_proves(other_mark(usual));
    if (!other_proven && (usual_proven || has_usual)) return numbers;
    if (other_proven && !usual_proven) return read_with(other_mark(usual));
    throw InputError(about(*marked,
                           "may have decimals or thousands; say which mark is the decimal "
                           "one with --decimal point or --decimal comma"));
  }

  [[nodiscard]] std::string doubt_about(const Column& labels) const {
    constexpr std::size_t kMostNumbersAmongLabels = 10;
    constexpr std::size_t kMostBands = 20;  // such as 40-49
    std::vector<std::size_t> uses(labels.levels.size());
    for (const double level : labels.values) {
      if (!std::isnan(level)) ++uses[static_cast<std::size_t>(level)];
    }
    std::ptrdiff_t lead_of_numbers = 0;
    std::size_t distinct_numbers = 0;
    std::size_t start_with_digit = 0;
    for (std::size_t level = 0; level < uses.size(); ++level) {
      const bool number = is_dressed_number(labels.levels[level]);
      lead_of_numbers += (number ? 1 : -1) * static_cast<std::ptrdiff_t>(uses[level]);
      distinct_numbers += number ? 1 : 0;
      start_with_digit += is_digit(labels.levels[level].front()) ? 1 : 0;
    }
    if (lead_of_numbers < 0 && distinct_numbers <= kMostNumbersAmongLabels &&
        start_with_digit <= kMostBands) {
      return {};
    }
    if (mostly_dates(labels.levels)) {
      return about(
          first_row([](std::string_view field) { return !is_missing_mark(field); }).value_or(0),
          fmt::format("is a date. Subtract another date for the days between, or write "
                      "as.Date({0}) for a trend or factor({0}) for a level for each",
                      printable(sheet_.names[index_])));
    }
    if (const auto stray = first_row([](std::string_view field) {
          return !is_missing_number(field) && !is_missing_word(field) && !looks_like_number(field);
        })) {
      return about(*stray, fmt::format("is not a number. Correct it, or leave it empty if it is "
                                       "missing; if the column holds labels, write factor({})",
                                       printable(sheet_.names[index_])));
    }
    const auto first_proving = [&](char mark) {
      return first_row([&](std::string_view field) { return proves_mark(field, mark); });
    };
    const std::size_t point = first_proving('.').value_or(0);
    const std::size_t comma = first_proving(',').value_or(0);
    if (sheet_.decimal == DecimalMark::kDetect) {
      return about(std::max(point, comma), "has another decimal mark than the values above it");
    }
    return about(sheet_.decimal == DecimalMark::kPoint ? comma : point,
                 "has another decimal mark than the one given");
  }

  const Sheet& sheet_;
  std::size_t index_;
};

}  // namespace

Column read_column(const Sheet& sheet, std::size_t index) {
  return ColumnReader(sheet, index).read();
}

Column read_spellings(const Sheet& sheet, std::size_t index) {
  LabelColumnBuilder builder;
  for (std::size_t row = 0; row < sheet.rows(); ++row) {
    std::string_view field = sheet.at(row, index);
    if (is_missing_number(field) || is_missing_word(field)) field = {};
    const std::size_t last = field.find_last_not_of('0');
    // Three zeros may be thousands.
    if (last > 0 && last < field.size() && has_mark(field.substr(last, 1)) &&
        field.size() - last != 4)
      field = field.substr(0, last);
    builder.add(field);
  }
  return builder.finish();
}

}  // namespace riskset::detail
