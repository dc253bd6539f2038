// Runs what the arguments ask for, alone or with other ranks.
#pragma once

#include "division/ranks.hpp"
#include "request/arguments.hpp"

namespace riskset::detail {

// For fit, boot, permute and test. A table that no one else holds is freed before the fit.
Result analyse(const Arguments& arguments, Table table, Ranks* ranks = nullptr);

Study study_table(const Arguments& arguments, const Table& table, Ranks* ranks = nullptr);

}  // namespace riskset::detail
