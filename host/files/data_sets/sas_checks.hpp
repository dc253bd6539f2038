// What ReadStat overlooks in SAS's files, and would return as rows of data.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "riskset/result.hpp"

namespace riskset::detail {

// SAS only marks the rows that are deleted in place.
void refuse_deleted_rows(std::string_view data_set, const std::string& name);

// A transport file with that member alone, or with the first if `wanted` is empty.
std::string transport_member(std::string_view library, const std::string& name,
                             const std::string& wanted, std::vector<Warning>& warnings);

// A transport file has no count of its rows, so a cut shows only in how it ends.
bool ends_with_whole_row(std::string_view member, std::size_t row_bytes);

}  // namespace riskset::detail
