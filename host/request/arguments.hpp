// A command with its options. The command line, the C API and Python all state them in words.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "riskset/riskset.hpp"

namespace riskset::detail {

enum class Command : std::uint8_t { kFit, kBoot, kPermute, kTest, kValidate, kStudy, kDevices };

struct Arguments {
  Command command = Command::kFit;
  std::string formula;
  BootOptions boot;  // its `fit` and `run` serve every command
  FitExtras extras;
  PermuteOptions permute;
  TestOptions test;
  ValidateOptions validate;
  std::string external_file;
  DataStudyOptions study;
  bool details = false;  // in the text output
  // Only programs have these two; see CallContext.
  std::int64_t most_derived_kept = std::numeric_limits<std::int64_t>::max();
  bool keeps_influence = false;
  // The rest are the command line's.
  std::string answer;  // to --help or --version, in place of a command
  std::string data;
  ReadOptions read;
  Format format = Format::kText;
  std::string output;
  std::string report_file;
  std::string replicates_file;
  std::string histories_file;
  std::string influence_file;
  std::string data_sets_file;
  bool quiet = false;
};

// The format, or Format::kDetails in the place of text.
inline Format with_details(Format format, bool details) {
  return details && format == Format::kText ? Format::kDetails : format;
}

// Both throw InputError on bad usage.

Arguments parse_command_line(int count, const char* const* words);

// A name is a flag's without the dashes, and may have underscores. A switch has no value.
using NamedOptions = std::vector<std::pair<std::string, std::optional<std::string>>>;
// Without a formula, it is the study of a design.
Arguments parse_options(const std::string& command, const std::optional<std::string>& formula,
                        const NamedOptions& options);

// The words as one would type them in a shell.
std::string shell_command(const std::vector<std::string>& words);
std::vector<std::string> words_of(const NamedOptions& options);

}  // namespace riskset::detail
