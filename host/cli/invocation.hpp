#pragma once

#include "division/ranks.hpp"

namespace riskset::cli {

// Whether the command line asks for no more than the help or the version.
bool asks_only_for_text(int count, const char* const* words);

// Does what the command line says. Of several ranks, only the first reads and writes.
void invoke(int count, const char* const* words, detail::Ranks* ranks);

}  // namespace riskset::cli
