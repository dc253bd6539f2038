#include "platform/file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace riskset::detail {
namespace {

// The result of a system call, which is made again if a signal interrupted it.
template <class Call>
auto checked(const Call& call) {
  while (true) {
    if (const auto result = call(); result >= 0) return result;
    if (errno != EINTR) throw std::system_error(errno, std::generic_category());
  }
}

int flags_for(File::Access access) {
  if (access == File::Access::kUpdate) return O_RDWR | O_CREAT;
  return access == File::Access::kPeek ? O_RDONLY | O_NONBLOCK : O_RDONLY;
}

}  // namespace

// Some file systems cannot sync a folder, and a folder that can be written to may not be readable.
void sync_folder_of(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  const std::string folder = slash == std::string::npos ? "." : path.substr(0, slash + 1);
  const int descriptor = ::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  ::fsync(descriptor);
  ::close(descriptor);
}

File::File(const std::string& path, Access access)
    : descriptor_(checked(
          [&] { return ::open(path.c_str(), flags_for(access) | O_CLOEXEC, kNewFileMode); })) {
  if (access == Access::kUpdate) sync_folder_of(path);
}

File File::standard_input() {
  return File(checked([] { return ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0); }));
}

File::~File() { ::close(descriptor_); }

std::optional<std::uint64_t> File::size() const {
  struct stat status {};
  if (::fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  return status.st_size;
}

// Some file systems of clusters have no locks, and must do without.
bool File::try_lock() const {
  return ::flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

std::size_t File::read(std::span<char> into) const {
  return checked([&] { return ::read(descriptor_, into.data(), into.size()); });
}

std::string File::read_at(std::uint64_t offset, std::size_t count) const {
  std::string bytes(count, '\0');
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t got = checked([&] {
      return ::pread(descriptor_, &bytes[done], bytes.size() - done,
                     static_cast<off_t>(offset + done));
    });
    if (got == 0) bytes.resize(done);
    done += got;
  }
  return bytes;
}

void File::write_at(std::uint64_t offset, std::string_view bytes) const {
  for (std::size_t done = 0; done < bytes.size();) {
    done += checked([&] {
      return ::pwrite(descriptor_, &bytes[done], bytes.size() - done,
                      static_cast<off_t>(offset + done));
    });
  }
  checked([&] { return ::fsync(descriptor_); });
}

}  // namespace riskset::detail
