#include "platform/file.hpp"

#include <fcntl.h>
#include <io.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "platform/windows/system.hpp"

namespace riskset::detail {
namespace {

template <class Number>
Number checked(Number result) {
  if (result < 0) throw std::system_error(errno, std::generic_category());
  return result;
}

// The C runtime counts bytes in an int.
unsigned at_once(std::size_t bytes) {
  return static_cast<unsigned>(std::min(bytes, std::size_t{1} << 30));
}

}  // namespace

// NTFS keeps a journal of its folders.
void sync_folder_of(const std::string& /*path*/) {}

File::File(const std::string& path, Access access)
    : descriptor_(checked(access == Access::kUpdate
                              ? open_shared(path, GENERIC_READ | GENERIC_WRITE, OPEN_ALWAYS)
                              : open_shared(path, GENERIC_READ, OPEN_EXISTING))) {}

File File::standard_input() {
  const int copy = checked(::_dup(0));
  ::_setmode(copy, _O_BINARY);
  return File(copy);
}

File::~File() { ::_close(descriptor_); }

std::optional<std::uint64_t> File::size() const {
  LARGE_INTEGER size{};
  HANDLE handle = handle_of(descriptor_);
  if (::GetFileType(handle) != FILE_TYPE_DISK || ::GetFileSizeEx(handle, &size) == 0)
    return std::nullopt;
  return size.QuadPart;
}

// A lock also keeps readers out, so it is put on a byte far beyond the end.
bool File::try_lock() const {
  OVERLAPPED place{};
  place.OffsetHigh = 1U << 30;
  return ::LockFileEx(handle_of(descriptor_), LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY,
                      0, 1, 0, &place) != 0 ||
         ::GetLastError() != ERROR_LOCK_VIOLATION;
}

std::size_t File::read(std::span<char> into) const {
  return checked(::_read(descriptor_, into.data(), at_once(into.size())));
}

std::string File::read_at(std::uint64_t offset, std::size_t count) const {
  checked(::_lseeki64(descriptor_, static_cast<std::int64_t>(offset), SEEK_SET));
  std::string bytes(count, '\0');
  std::span<char> rest = bytes;
  while (const std::size_t got = rest.empty() ? 0 : read(rest)) rest = rest.subspan(got);
  bytes.resize(count - rest.size());
  return bytes;
}

void File::write_at(std::uint64_t offset, std::string_view bytes) const {
  checked(::_lseeki64(descriptor_, static_cast<std::int64_t>(offset), SEEK_SET));
  while (!bytes.empty())
    bytes.remove_prefix(checked(::_write(descriptor_, bytes.data(), at_once(bytes.size()))));
  checked(::_commit(descriptor_));
}

}  // namespace riskset::detail
