// The options of each command.
#pragma once

#include <CLI/CLI.hpp>

#include "request/arguments.hpp"

namespace riskset::detail {

// A program has no files to name, and may ask for what the command line would write to them.
enum class Caller : std::uint8_t { kShell, kProgram };

void add_commands(CLI::App& app, Caller caller, Arguments& arguments);

}  // namespace riskset::detail
