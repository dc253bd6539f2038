// Reads a table from a file of any kind.
#pragma once

#include "data/table_data.hpp"

namespace riskset::detail {

TableData read_table_file(std::string bytes, const std::string& name, const ReadOptions& options);

}  // namespace riskset::detail
