#pragma once

#include "division/ranks.hpp"

namespace riskset::cli {

// Does what the command line says. Of several ranks, only the first reads and writes.
void invoke(int count, const char* const* words, detail::Ranks* ranks);

}  // namespace riskset::cli
