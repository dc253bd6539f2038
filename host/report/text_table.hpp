// Columns of text, for a person.
#pragma once

#include <string>
#include <vector>

namespace riskset::detail {

using Row = std::vector<std::string>;

inline void append(Row& row, const Row& more) { row.insert(row.end(), more.begin(), more.end()); }

// The first `text_columns` and the last `closing_columns` are set left, and the rest right. No row
// is longer than the first.
std::string lay_out(const std::vector<Row>& rows, std::size_t text_columns,
                    std::size_t closing_columns = 0);

// To so many significant digits.
std::string rounded(double value, int digits = 4);

}  // namespace riskset::detail
