#include "cli/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <system_error>

#include "riskset/error.hpp"

namespace riskset::cli {
namespace {

// A signal handler can reach nothing else.
constexpr std::size_t kMostOpenFiles = 8;
std::array<std::atomic<const char*>, kMostOpenFiles> unfinished{};

void replace_unfinished(const char* old_path, const char* new_path) {
  for (std::atomic<const char*>& entry : unfinished) {
    const char* expected = old_path;
    if (entry.compare_exchange_strong(expected, new_path)) return;
  }
}

extern "C" void end_on_signal(int signal) {
  for (const std::atomic<const char*>& entry : unfinished) {
    if (const char* const path = entry.load(); path != nullptr) ::unlink(path);
  }
  // Ending by the signal itself lets a calling shell stop its loop as well.
  static_cast<void>(std::signal(signal, SIG_DFL));
  static_cast<void>(std::raise(signal));
}

extern "C" void announce_and_end(int signal) {
  constexpr std::string_view kMessage = "\nriskset: interrupted\n";
  [[maybe_unused]] const ssize_t written = ::write(STDERR_FILENO, kMessage.data(), kMessage.size());
  end_on_signal(signal);
}

}  // namespace

void install_signal_handlers(bool announces) {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGPIPE}) {
    const auto handler = announces && signal != SIGPIPE ? announce_and_end : end_on_signal;
    // nohup asks for the hang-up to be ignored.
    if (std::signal(signal, handler) == SIG_IGN && signal == SIGHUP) {
      static_cast<void>(std::signal(signal, SIG_IGN));
    }
  }
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));  // so that it is an error like a full disk
}

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  struct stat status {};
  if (path_ == "-" || path_ == "/dev/stdout") {
    descriptor_ = ::dup(STDOUT_FILENO);
  } else if (::stat(path_.c_str(), &status) != 0) {
    open_temporary();
  } else if (!S_ISREG(status.st_mode)) {
    descriptor_ = ::open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  } else if (::access(path_.c_str(), W_OK) == 0) {
    open_temporary();
    if (descriptor_ >= 0) ::fchmod(descriptor_, status.st_mode & ACCESSPERMS);
  }
  if (descriptor_ < 0) throw InputError(failure());
}

void OutputFile::open_temporary() {
  std::error_code ignored;
  const std::filesystem::path resolved = std::filesystem::canonical(path_, ignored);
  const std::filesystem::path target = resolved.empty() ? std::filesystem::path(path_) : resolved;
  target_ = target;
  for (int attempt = 0; descriptor_ < 0; ++attempt) {
    temporary_ = target.parent_path() / fmt::format(".riskset-{}-{}.part", ::getpid(), attempt);
    descriptor_ = ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, DEFFILEMODE);
    if (descriptor_ < 0 && errno != EEXIST) return;
  }
  replace_unfinished(nullptr, temporary_.c_str());
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
  if (temporary_.empty()) return;
  ::unlink(temporary_.c_str());
  forget_temporary();
}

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

void OutputFile::flush() {
  for (std::string_view rest = buffer_; !rest.empty();) {
    const ssize_t written = ::write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) throw Error(failure());
    if (written > 0) rest.remove_prefix(written);
  }
  buffer_.clear();
}

void OutputFile::finish() {
  flush();
  if (!temporary_.empty() && ::fsync(descriptor_) != 0) throw Error(failure());
}

void OutputFile::commit() {
  if (temporary_.empty()) return;
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) throw Error(failure());
  forget_temporary();
}

}  // namespace riskset::cli
