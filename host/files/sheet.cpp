#include "files/sheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "bounds.hpp"
#include "data/text.hpp"
#include "files/header.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

constexpr std::size_t kTypicalFieldBytes = 4;

// The first records that are not blank, as one delimiter splits them.
struct Preview {
  char delimiter = ',';
  std::vector<Record> records;
  std::size_t width = 0;  // the commonest number of fields above one
  std::size_t of_that_width = 0;
};

Preview preview(std::string_view text, char delimiter) {
  constexpr int kMostFaults = 20;
  Preview seen{delimiter, {}};
  std::map<std::size_t, std::size_t> widths;
  RecordReader reader(text, delimiter);
  Record record;
  for (int faults = 0;
       !reader.done() && seen.records.size() < kPreviewedRecords && faults < kMostFaults;) {
    record.fields = Fields(text);
    record.line = reader.line();
    const RecordReader before = reader;
    if (!reader.read(record.fields).empty()) {
      ++faults;
      reader = before;
      reader.skip_line();
      continue;
    }
    const bool blank = record.fields.empty_from(0);
    if (!blank) {
      ++widths[record.fields.size()];
      seen.records.push_back(record);
    }
    record.after_blank = blank;
  }
  for (const auto& [width, count] : widths) {
    if (width == 1 || count < seen.of_that_width) continue;
    seen.width = width;
    seen.of_that_width = count;
  }
  return seen;
}

// A comma is the likeliest to stand inside fields, so it loses a tie. Spaces are a last resort.
Preview best_preview(std::string_view text) {
  Preview best = preview(text, '\t');
  for (const char delimiter : {';', '|', ',', ' '}) {
    if (delimiter == ' ' && 2 * best.of_that_width > best.records.size()) break;
    Preview next = preview(text, delimiter);
    const bool convincing = delimiter != ' ' || 2 * next.of_that_width > next.records.size();
    if (convincing && next.of_that_width > best.of_that_width) best = std::move(next);
  }
  if (best.width == 0) best.width = 1;
  return best;
}

// R's write.table() leaves the row names without a field in the header.
bool lacks_row_name_field(const Preview& seen, const Record& header) {
  const std::size_t named = header.fields.size();
  const auto rows_begin = seen.records.begin() + (&header - seen.records.data()) + 1;
  std::map<std::string_view, int> row_names;
  bool fills_last = false;
  for (auto row = rows_begin; row != seen.records.end(); ++row) {
    if (row->fields.size() != named + 1 || ++row_names[row->fields[0]] > 1) return false;
    fills_last = fills_last || !row->fields.empty_from(named);
  }
  return fills_last;
}

std::string describe(char delimiter) {
  if (delimiter == '\t') return "tabs";
  return delimiter == ' ' ? "spaces" : fmt::format("'{}'", delimiter);
}

void read_rows(RecordReader& reader, std::size_t fewest_fields, Sheet& sheet) {
  const std::size_t width = sheet.names.size();
  Fields& fields = sheet.fields;
  while (!reader.done()) {
    const std::size_t first = fields.size();
    const std::uint32_t line = reader.line();
    const auto fail = [&](const std::string& cause) {
      throw InputError(fmt::format("{}, line {}: {}", sheet.source, line, cause));
    };
    if (const std::string fault = reader.read(fields); !fault.empty()) fail(fault);
    if (fields.empty_from(first)) {
      fields.resize(first);
      continue;
    }
    const std::size_t found = fields.size() - first;
    if (found < fewest_fields || !fields.empty_from(first + width)) {
      fail(fmt::format("{} separated by {}, where the header has {}",
                       count_of(static_cast<std::int64_t>(found), "field"),
                       describe(sheet.delimiter), width));
    }
    fields.resize(first + width);
    sheet.lines.push_back(line);
    if (sheet.rows() > kMostRows) fail(fmt::format("more than {} rows, the limit", kMostRows));
  }
}

}  // namespace

Warning first_sheet_warning(const std::string& file, const std::string& chosen,
                            const std::vector<std::string>& all) {
  const std::string& other = all.at(all.front() == chosen ? 1 : 0);
  return {"first_sheet",
          fmt::format("{} holds {} tables, and the first, {}, was read; --sheet names "
                      "another, such as {}.",
                      file, all.size(), quote(chosen), quote(other))};
}

Sheet read_sheet(Decoded decoded, const std::string& source, std::vector<Warning>& warnings) {
  Sheet sheet;
  sheet.text = std::make_unique<const std::string>(std::move(decoded.text));
  sheet.strays = std::move(decoded.strays);
  const std::string_view text = *sheet.text;
  sheet.fields = Fields(text);
  if (trim(text).empty()) throw InputError(source + " is empty");
  const Preview seen = best_preview(text);
  sheet.source = source;
  sheet.delimiter = seen.delimiter;
  RecordReader reader(text, seen.delimiter);
  if (seen.records.empty()) {
    Fields ignored(text);
    const std::string fault = reader.read(ignored);
    throw InputError(fault.empty() ? source + " has no header" : source + ", line 1: " + fault);
  }
  const Record& header = find_header(seen.records, seen.width);
  if (const Tally counts = tally(header.fields);
      counts.words == 0 || (counts.words == 1 && counts.numbers > 0)) {
    throw InputError(
        fmt::format("{}, line {}: expected a header that names the columns, and found numbers",
                    source, header.line));
  }
  if (&header != seen.records.data()) {
    warnings.push_back(
        {"title_skipped", fmt::format("The header of {} is on line {}; the text above "
                                      "it was skipped.",
                                      source, header.line)});
  }
  if (lacks_row_name_field(seen, header)) sheet.names.emplace_back();
  for (std::size_t k = 0; k < header.fields.size(); ++k) sheet.names.emplace_back(header.fields[k]);
  std::size_t fewest_fields = sheet.names.size();
  while (sheet.names[fewest_fields - 1].empty()) --fewest_fields;

  while (reader.line() < header.line) reader.skip_line();
  reader.read(sheet.fields);
  sheet.fields.resize(0);
  sheet.fields.reserve(text.size() / kTypicalFieldBytes);
  read_rows(reader, fewest_fields, sheet);
  if (sheet.rows() == 0) throw InputError(source + " has a header and no rows");
  return sheet;
}

}  // namespace riskset::detail
