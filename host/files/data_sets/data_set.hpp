// The data sets of Stata, SPSS and SAS, and SAS's transport files, read by ReadStat.
#pragma once

#include "data/table_data.hpp"

namespace riskset::detail {

TableData read_data_set(std::string bytes, const std::string& name, const ReadOptions& options);

}  // namespace riskset::detail
