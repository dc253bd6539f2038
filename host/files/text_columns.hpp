// What the fields of a sheet's column mean.
#pragma once

#include "data/column.hpp"
#include "files/sheet.hpp"

namespace riskset::detail {

// Decides whether the column holds numbers, logical values or labels, and reads it so.
Column read_column(const Sheet& sheet, std::size_t index);

// The fields of a column of numbers as labels, but that 1.0 is 1.
Column read_spellings(const Sheet& sheet, std::size_t index);

}  // namespace riskset::detail
