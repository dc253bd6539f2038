// What the command's process was started with.
#pragma once

#include <optional>
#include <string>

namespace riskset::cli {

// The value of an environment variable, if it is set. It must be called before any thread starts.
std::optional<std::string> environment_variable(const char* name);

bool standard_error_is_terminal();

}  // namespace riskset::cli
