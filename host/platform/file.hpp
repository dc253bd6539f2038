// Files that the library reads, and the checkpoints that it updates in place.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace riskset::detail {

inline constexpr int kNewFileMode = 0666;  // less the umask

// A file that has been made or renamed outlasts a loss of power only once its folder is on the
// disk.
void sync_folder_of(const std::string& path);

// Whatever fails throws std::system_error, and the caller words the message.
class File {
 public:
  enum class Access : std::uint8_t {
    kRead,
    kPeek,    // to read, without waiting for a writer if it is a pipe
    kUpdate,  // to read and write; the file is made if there is none
  };

  File(const std::string& path, Access access);
  static File standard_input();
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  // In bytes; none for a pipe or a device.
  [[nodiscard]] std::optional<std::uint64_t> size() const;

  // Holds the file against other processes until it is closed. False if another holds it already.
  [[nodiscard]] bool try_lock() const;

  // The next bytes, as many as are at hand. Returns their number, which is 0 at the end.
  [[nodiscard]] std::size_t read(std::span<char> into) const;
  // Fewer than `count` bytes only if the file ends first.
  [[nodiscard]] std::string read_at(std::uint64_t offset, std::size_t count) const;
  // The bytes are on the disk on return.
  void write_at(std::uint64_t offset, std::string_view bytes) const;

 private:
  explicit File(int descriptor) : descriptor_(descriptor) {}

  int descriptor_;
};

}  // namespace riskset::detail
