// The grid of fields in a delimited text or a worksheet, once its header is found.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "files/decode.hpp"
#include "files/records.hpp"
#include "riskset/result.hpp"
#include "riskset/table.hpp"

namespace riskset::detail {

struct Sheet {
  std::string source;
  std::unique_ptr<const std::string> text;  // which the fields point into
  char delimiter = ',';
  DecimalMark decimal = DecimalMark::kDetect;
  std::vector<std::string> names;    // empty for a column without one, such as R's row names
  std::vector<std::uint32_t> lines;  // on which each row starts
  Fields fields;                     // row after row
  std::vector<StrayByte> strays;
  const char* line_word = "line";

  [[nodiscard]] std::size_t rows() const { return lines.size(); }
  [[nodiscard]] std::string_view at(std::size_t row, std::size_t column) const {
    return fields[row * names.size() + column];
  }
  [[nodiscard]] std::string place(std::size_t row) const {
    return source + ", " + line_word + " " + std::to_string(lines[row]);
  }
};

// For a file of several tables, of which `chosen` was read.
Warning first_sheet_warning(const std::string& file, const std::string& chosen,
                            const std::vector<std::string>& all);

// From delimited text, whose delimiter it finds.
Sheet read_sheet(Decoded decoded, const std::string& source, std::vector<Warning>& warnings);

}  // namespace riskset::detail
