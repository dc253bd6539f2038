// What the command's process was started with.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace riskset::cli {

// Makes the console take UTF-8 until the process ends, and returns main()'s words in UTF-8.
std::vector<std::string> begin_process(int count, const char* const* words);

// The value of an environment variable, if it is set. It must be called before any thread starts.
std::optional<std::string> environment_variable(const char* name);

bool standard_error_is_terminal();

}  // namespace riskset::cli
