// Files that appear whole or not at all.
#pragma once

#include <array>
#include <atomic>
#include <string>
#include <string_view>

namespace riskset::cli {

// On Ctrl-C, a hang-up or a termination, removes the unfinished files and ends by that signal.
void install_signal_handlers(bool announces);

// The paths of those files, and nulls. A signal handler can reach nothing else.
using UnfinishedFiles = std::array<std::atomic<const char*>, 8>;
UnfinishedFiles& unfinished_files();

inline constexpr const char* kStandardInputPath = "/dev/stdin";
inline constexpr const char* kStandardOutputPath = "/dev/stdout";

// Whether two paths lead to one regular file, or would once it is made.
bool same_file(const std::string& a, const std::string& b);

// Written beside its path, and renamed by commit(). A pipe or a device is written directly, and so
// is a descriptor that the command was given, such as /dev/stderr, or "-" for standard output.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view text);
  // Gets everything to the disk, so that commit() has no reason left to fail.
  void finish();
  void commit();

 private:
  void open_temporary();
  void flush();
  void remember_temporary() const;
  void forget_temporary();
  [[nodiscard]] std::string failure() const;

  std::string path_;
  std::string target_;     // the path with its links followed
  std::string temporary_;  // empty if written directly
  std::string buffer_;
  int descriptor_ = -1;
};

}  // namespace riskset::cli
