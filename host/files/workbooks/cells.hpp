// The cells of a worksheet (ECMA-376, part 1, section 18), each as the text that CSV would hold.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "files/workbooks/archive.hpp"

namespace riskset::detail {

// Where a workbook keeps what one sheet needs. It may lack strings and styles.
struct SheetParts {
  std::string name;
  std::string cells;
  std::string strings{};
  std::string styles{};
  bool counts_from_1904 = false;
};

struct Cell {
  std::uint32_t row = 0;  // from 1, as Excel shows it
  std::uint32_t column = 0;
  std::uint32_t begin = 0;  // in the text
  std::uint32_t length = 0;
};

struct Cells {
  std::string text;
  std::vector<Cell> filled;  // row after row, from left to right
};

// Dates are written as in ISO 8601, and a formula's error is left empty.
Cells read_cells(const Archive& archive, const SheetParts& parts, char decimal_mark);

}  // namespace riskset::detail
