#include "platform/process/output_file.hpp"

#include <fmt/format.h>
#include <io.h>

#include <algorithm>
#include <cerrno>
#include <optional>
#include <utility>

#include "platform/windows/system.hpp"
#include "riskset/error.hpp"

namespace riskset::cli {
namespace {

using detail::handle_of;
using detail::open_shared;
using detail::to_utf16;

constexpr DWORD kLongestPath = 32768;

// Windows calls it on a thread of its own, and the process then ends.
BOOL WINAPI remove_unfinished(DWORD /*event*/) {
  for (const std::atomic<const char*>& entry : unfinished_files()) {
    if (const char* const path = entry.load(); path != nullptr)
      ::DeleteFileW(to_utf16(path).c_str());
  }
  return FALSE;
}

BOOL WINAPI announce_interrupt(DWORD /*event*/) {
  constexpr std::string_view kMessage = "\nriskset: interrupted\n";
  ::_write(2, kMessage.data(), kMessage.size());
  return FALSE;
}

// The volume and the number of a regular file; zeros for a device or a pipe; none if it is absent.
std::optional<std::array<DWORD, 3>> identity_of(const std::string& path) {
  const bool standard = path == kStandardInputPath || path == kStandardOutputPath;
  const int file = standard ? ::_dup(path == kStandardInputPath ? 0 : 1)
                            : open_shared(path, FILE_READ_ATTRIBUTES, OPEN_EXISTING);
  if (file < 0) return std::nullopt;
  BY_HANDLE_FILE_INFORMATION facts{};
  if (::GetFileType(handle_of(file)) == FILE_TYPE_DISK)
    ::GetFileInformationByHandle(handle_of(file), &facts);
  ::_close(file);
  return std::array{facts.dwVolumeSerialNumber, facts.nFileIndexHigh, facts.nFileIndexLow};
}

// The path that get(buffer, its size) writes; or else `fallback`.
template <class Get>
std::wstring path_from(Get get, const std::wstring& fallback) {
  std::wstring path(kLongestPath, L'\0');
  const DWORD length = get(path.data(), kLongestPath);
  return length > 0 && length < kLongestPath ? path.substr(0, length) : fallback;
}

std::wstring full_path(const std::string& path) {
  const std::wstring wide = to_utf16(path);
  return path_from(
      [&](wchar_t* into, DWORD size) {
        return ::GetFullPathNameW(wide.c_str(), size, into, nullptr);
      },
      wide);
}

}  // namespace

bool same_file(const std::string& a, const std::string& b) {
  if (const auto identity = identity_of(a))
    return *identity != std::array<DWORD, 3>{} && identity == identity_of(b);
  return ::CompareStringOrdinal(full_path(a).c_str(), -1, full_path(b).c_str(), -1, TRUE) ==
         CSTR_EQUAL;
}

void install_signal_handlers(bool announces) {
  if (announces) ::SetConsoleCtrlHandler(announce_interrupt, TRUE);
  ::SetConsoleCtrlHandler(remove_unfinished, TRUE);
}

OutputFile::OutputFile(std::string path)
    : path_(std::move(path)),
      target_(detail::to_utf8(full_path(path_))),
      descriptor_(path_ == "-" ? ::_dup(1) : open_shared(path_, GENERIC_WRITE, OPEN_EXISTING)) {
  if (descriptor_ < 0) {
    if (errno == ENOENT) open_temporary();
  } else if (path_ != "-" && ::GetFileType(handle_of(descriptor_)) == FILE_TYPE_DISK) {
    const auto behind_links = [&](wchar_t* into, DWORD size) {
      return ::GetFinalPathNameByHandleW(handle_of(descriptor_), into, size, 0);
    };
    target_ = detail::to_utf8(path_from(behind_links, to_utf16(target_)));
    ::_close(std::exchange(descriptor_, -1));
    open_temporary();
  }
  if (descriptor_ < 0) throw InputError(failure());
}

void OutputFile::open_temporary() {
  const std::string folder = target_.substr(0, target_.rfind('\\') + 1);
  for (int attempt = 0; descriptor_ < 0; ++attempt) {
    temporary_ = fmt::format("{}.riskset-{}-{}.part", folder, ::GetCurrentProcessId(), attempt);
    descriptor_ = open_shared(temporary_, GENERIC_WRITE, CREATE_NEW);
    if (descriptor_ < 0 && errno != EEXIST) return;
  }
  remember_temporary();
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::_close(descriptor_);
  if (temporary_.empty()) return;
  ::DeleteFileW(to_utf16(temporary_).c_str());
  forget_temporary();
}

void OutputFile::flush() {
  for (std::string_view rest = buffer_; !rest.empty();) {
    const auto bytes = static_cast<unsigned>(std::min(rest.size(), std::size_t{1} << 30));
    const int written = ::_write(descriptor_, rest.data(), bytes);
    if (written <= 0) throw Error(failure());
    rest.remove_prefix(written);
  }
  buffer_.clear();
}

void OutputFile::finish() {
  flush();
  if (!temporary_.empty() && ::_commit(descriptor_) != 0) throw Error(failure());
}

void OutputFile::commit() {
  if (temporary_.empty()) return;
  ::_close(std::exchange(descriptor_, -1));
  if (::MoveFileExW(to_utf16(temporary_).c_str(), to_utf16(target_).c_str(),
                    MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH) == 0) {
    detail::set_errno_from_windows();
    throw Error(failure());
  }
  forget_temporary();
}

}  // namespace riskset::cli
