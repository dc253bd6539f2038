// A command as a program in another language asks for it, and what it gets.
#pragma once

#include <variant>

#include "request/arguments.hpp"

namespace riskset::detail {

struct CallOptions {
  NamedOptions named;
  std::function<bool(std::int64_t, std::int64_t)> on_progress;
  void* cuda_stream = nullptr;
  std::function<void(const std::string&)> on_notice{};
  std::optional<Table> external{};  // for validate
  std::string spelling{};  // of the call in the caller's language, in place of a command line
};

struct Answer {
  std::variant<Result, Study, std::vector<Device>> content;
  std::string command_line;  // that repeats it, given the data in a file
  bool details = false;

  // "text", "json", "csv", "html" or "details".
  [[nodiscard]] std::string render(const std::string& format) const;
};

// The options are "sheet", "encoding" and "decimal".
Table read_table(const std::string& path, const NamedOptions& named);

Answer call(const std::string& command, const Table& table, const std::string& formula,
            const CallOptions& options);
// `name` stands for the design in messages.
Answer call_design(const std::string& design, const std::string& name, const CallOptions& options);

}  // namespace riskset::detail
