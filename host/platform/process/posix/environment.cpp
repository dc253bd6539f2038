#include "platform/process/environment.hpp"

#include <unistd.h>

#include <cstdlib>

namespace riskset::cli {

std::vector<std::string> begin_process(int count, const char* const* words) {
  return {words, words + count};
}

std::optional<std::string> environment_variable(const char* name) {
  const char* const text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): before any thread
  if (text == nullptr) return std::nullopt;
  return text;
}

bool standard_error_is_terminal() { return ::isatty(STDERR_FILENO) == 1; }

}  // namespace riskset::cli
