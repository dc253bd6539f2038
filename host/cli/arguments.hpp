// The command line.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "riskset/riskset.hpp"

namespace riskset::cli {

enum class Command : std::uint8_t { kFit, kBoot, kPermute, kTest, kStudy, kDevices };

struct Arguments {
  Command command = Command::kFit;
  std::string data;
  std::string formula;
  ReadOptions read;
  BootOptions boot;  // its `fit` and `run` serve every command
  FitExtras extras;
  PermuteOptions permute;
  TestOptions test;
  DataStudyOptions study;
  Format format = Format::kText;
  std::string output;
  std::string replicates_file;
  std::string histories_file;
  std::string influence_file;
  std::string data_sets_file;
  bool quiet = false;
};

// Empty once --help or --version has been answered. Throws InputError on bad usage.
std::optional<Arguments> parse_arguments(int count, const char* const* words);

}  // namespace riskset::cli
