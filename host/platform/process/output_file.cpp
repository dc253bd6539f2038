// What is the same on every system.
#include "platform/process/output_file.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <system_error>

namespace riskset::cli {
namespace {

void replace_unfinished(const char* old_path, const char* new_path) {
  for (std::atomic<const char*>& entry : unfinished_files()) {
    const char* expected = old_path;
    if (entry.compare_exchange_strong(expected, new_path)) return;
  }
}

}  // namespace

UnfinishedFiles& unfinished_files() {
  static constinit UnfinishedFiles files{};
  return files;
}

void OutputFile::remember_temporary() const { replace_unfinished(nullptr, temporary_.c_str()); }

void OutputFile::forget_temporary() {
  replace_unfinished(temporary_.c_str(), nullptr);
  temporary_.clear();
}

std::string OutputFile::failure() const {
  const std::string cause = std::generic_category().message(errno);
  return fmt::format("cannot write {}: {}", path_ == "-" ? "standard output" : path_, cause);
}

void OutputFile::write(std::string_view text) {
  constexpr std::size_t kBufferBytes = 1 << 18;
  buffer_ += text;
  if (buffer_.size() >= kBufferBytes) flush();
}

}  // namespace riskset::cli
