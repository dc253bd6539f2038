// Finds the row that names the columns, below any titles and notes.
#pragma once

#include <cstdint>
#include <vector>

#include "files/records.hpp"

namespace riskset::detail {

inline constexpr std::size_t kPreviewedRecords = 200;

struct Record {
  Fields fields;
  std::uint32_t line = 0;
  bool after_blank = false;
};

struct Tally {
  std::size_t words = 0;
  std::size_t numbers = 0;
};

Tally tally(const Fields& fields);

// Of the records down to the first that looks like data, the one with the most words. None may be
// blank, and `width` is the table's.
const Record& find_header(const std::vector<Record>& records, std::size_t width);

}  // namespace riskset::detail
