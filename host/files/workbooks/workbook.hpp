// The table on one sheet of an Excel workbook (xlsx).
#pragma once

#include "files/sheet.hpp"

namespace riskset::detail {

Sheet read_workbook(std::string_view bytes, const std::string& name, const ReadOptions& options,
                    std::vector<Warning>& warnings);

}  // namespace riskset::detail
