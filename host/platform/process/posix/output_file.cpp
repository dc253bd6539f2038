#include "platform/process/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <system_error>

#include "platform/file.hpp"
#include "riskset/error.hpp"

namespace riskset::cli {
namespace {

extern "C" void end_on_signal(int signal) {
  for (const std::atomic<const char*>& entry : unfinished_files()) {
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

namespace fs = std::filesystem;

// Of a path such as /dev/fd/3, which names what that descriptor is open on; or else -1.
int descriptor_named(const fs::path& path) {
  std::error_code fault;
  const fs::path folder = fs::canonical(path.has_parent_path() ? path.parent_path() : ".", fault);
  const auto is = [&](const char* own) { return fs::canonical(own, fault) == folder; };
  if (fault || !(is("/dev/fd") || is("/proc/self/fd") || is("/proc/thread-self/fd"))) return -1;
  const std::string name = path.filename();
  int number = -1;
  const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), number);
  return error == std::errc() && end == name.data() + name.size() ? number : -1;
}

// A copy of a descriptor that the command was started with. Its own are all closed on exec.
int share_inherited(int descriptor) {
  const bool usable =
      ::fcntl(descriptor, F_GETFD) == 0 && (::fcntl(descriptor, F_GETFL) & O_ACCMODE) != O_RDONLY;
  if (usable) return ::fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
  errno = EBADF;
  return -1;
}

// Standard output or standard error, if it is open on that file; or else -1.
int stream_open_on(const struct stat& file) {
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat status {};
    if (::fstat(stream, &status) == 0 && status.st_dev == file.st_dev &&
        status.st_ino == file.st_ino)
      return stream;
  }
  return -1;
}

// Where a path's symbolic links lead, whether or not a file is there yet.
std::string follow_links(const std::string& path) {
  constexpr int kMostLinks = 40;
  fs::path target = path;
  std::error_code fault;
  for (int links = 0; links < kMostLinks && descriptor_named(target) < 0; ++links) {
    const fs::path next = fs::read_symlink(target, fault);
    if (fault) break;
    target = target.parent_path() / next;
  }
  return target;
}

}  // namespace

bool same_file(const std::string& a, const std::string& b) {
  std::error_code ignored;
  if (fs::exists(a, ignored))
    return fs::is_regular_file(a, ignored) && fs::equivalent(a, b, ignored);
  return fs::weakly_canonical(fs::absolute(follow_links(a)), ignored) ==
         fs::weakly_canonical(fs::absolute(follow_links(b)), ignored);
}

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

// A file that the shell has opened for the command, as with 2>>log, is written where the shell left
// it: renaming another over it would lose what it holds.
OutputFile::OutputFile(std::string path) : path_(std::move(path)), target_(follow_links(path_)) {
  struct stat status {};
  if (const int named = path_ == "-" ? STDOUT_FILENO : descriptor_named(target_); named >= 0) {
    descriptor_ = share_inherited(named);
  } else if (::stat(path_.c_str(), &status) != 0) {
    if (errno == ENOENT) open_temporary();
  } else if (!S_ISREG(status.st_mode)) {
    descriptor_ = ::open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  } else if (const int stream = stream_open_on(status); stream >= 0) {
    descriptor_ = share_inherited(stream);
  } else if (::access(path_.c_str(), W_OK) == 0) {
    open_temporary();
    if (descriptor_ >= 0) ::fchmod(descriptor_, status.st_mode & (S_IRWXU | S_IRWXG | S_IRWXO));
  }
  if (descriptor_ < 0) throw InputError(failure());
}

void OutputFile::open_temporary() {
  const fs::path target = target_;
  for (int attempt = 0; descriptor_ < 0; ++attempt) {
    temporary_ = target.parent_path() / fmt::format(".riskset-{}-{}.part", ::getpid(), attempt);
    descriptor_ =
        ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, detail::kNewFileMode);
    if (descriptor_ < 0 && errno != EEXIST) return;
  }
  remember_temporary();
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
  if (temporary_.empty()) return;
  ::unlink(temporary_.c_str());
  forget_temporary();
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
  detail::sync_folder_of(target_);
}

}  // namespace riskset::cli
