#include "division/checkpoint.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "data/text.hpp"
#include "division/bytes.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

constexpr std::string_view kMagic = "\x89RISKSET";
constexpr std::uint64_t kFormatVersion = 1;

// After the magic. With its checksum it lies in one sector, so it is written whole or not at all.
struct FileHeader {
  std::uint64_t version;
  std::uint64_t length;
  std::uint64_t data;
  std::uint64_t options;
  std::array<char, 208> arithmetic;
};

struct PieceHeader {
  std::uint64_t task;
  std::uint64_t bytes;
};

using Checksum = std::uint64_t;
constexpr std::uint64_t kHeaderBytes = kMagic.size() + sizeof(FileHeader) + sizeof(Checksum);

Checksum checksum_of(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

void seal(std::string& bytes) { append_bytes(checksum_of(bytes), bytes); }

bool is_sealed(std::string_view bytes) {
  std::string_view tail = bytes.substr(bytes.size() - sizeof(Checksum));
  Checksum stored = 0;
  take_bytes(tail, stored);
  return stored == checksum_of(bytes.substr(0, bytes.size() - sizeof stored));
}

FileHeader header_for(const Identity& identity, std::uint64_t length) {
  FileHeader header{kFormatVersion, length, identity.data, identity.options, {}};
  identity.arithmetic.copy(header.arithmetic.data(), header.arithmetic.size() - 1);
  return header;
}

std::string last_cause() { return std::generic_category().message(errno); }

}  // namespace

Checkpoint::Descriptor::~Descriptor() {
  if (number >= 0) ::close(number);
}

Checkpoint::Checkpoint(std::string path, Identity identity)
    : path_(std::move(path)),
      identity_(std::move(identity)),
      file_(::open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, DEFFILEMODE)) {
  if (file_.number < 0) refuse("cannot be opened: " + last_cause());
  // Some file systems of clusters have no locks, and must do without.
  if (::flock(file_.number, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    refuse("is in use by another run");
  struct stat status {};
  if (::fstat(file_.number, &status) != 0 || !S_ISREG(status.st_mode))
    refuse("is not a regular file");
  if (status.st_size == 0) {
    commit(kHeaderBytes);
  } else {
    load(status.st_size);
  }
}

std::optional<std::uint64_t> Checkpoint::data_of(const std::string& path) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  std::string start(kHeaderBytes, '\0');
  if (::pread(file.number, start.data(), start.size(), 0) != std::ssize(start) ||
      !start.starts_with(kMagic))
    return std::nullopt;
  std::string_view rest = std::string_view(start).substr(kMagic.size());
  FileHeader header{};
  take_bytes(rest, header);
  return header.data;
}

void Checkpoint::refuse(const std::string& cause) const {
  throw InputError(fmt::format("the checkpoint {} {}", path_, cause));
}

void Checkpoint::load(std::uint64_t file_bytes) {
  const std::string start = read_at({0, std::min(file_bytes, kHeaderBytes)});
  if (!start.starts_with(kMagic.substr(0, start.size())))
    refuse("is some other kind of file, and was left as it is");
  if (start.size() < kHeaderBytes || !is_sealed(start)) refuse("is damaged in its header");
  std::string_view rest = std::string_view(start).substr(kMagic.size());
  FileHeader header{};
  take_bytes(rest, header);
  if (header.version != kFormatVersion) {
    refuse(fmt::format("has format version {}, and this riskset reads version {}", header.version,
                       kFormatVersion));
  }
  if (header.length > file_bytes)
    refuse(fmt::format("is damaged: it has {} of its {} bytes", file_bytes, header.length));
  if (header.data != identity_.data) refuse("was made from other data, or with another formula");
  if (header.options != identity_.options)
    refuse("was made by another command, or with other options or another seed");
  if (header.arithmetic != header_for(identity_, 0).arithmetic) {
    header.arithmetic.back() = '\0';
    refuse(
        fmt::format("was made on {}, whose last digits differ from those of {}; choose that with "
                    "--backend, --instruction-set or --devices",
                    quote(header.arithmetic.data()), quote(identity_.arithmetic)));
  }
  length_ = header.length;
  list_pieces();
}

void Checkpoint::list_pieces() {
  constexpr std::uint64_t kFrame = sizeof(PieceHeader) + sizeof(Checksum);
  for (std::uint64_t offset = kHeaderBytes; offset < length_;) {
    const std::string damaged = fmt::format("is damaged in the piece at byte {}", offset);
    if (length_ - offset < kFrame) refuse(damaged);
    const std::string start = read_at({offset, sizeof(PieceHeader)});
    std::string_view rest = start;
    PieceHeader piece{};
    take_bytes(rest, piece);
    if (piece.bytes > length_ - offset - kFrame ||
        !is_sealed(read_at({offset, piece.bytes + kFrame})))
      refuse(damaged);
    tasks_[piece.task].push_back({offset + sizeof piece, piece.bytes});
    offset += piece.bytes + kFrame;
  }
}

std::size_t Checkpoint::pieces(std::uint64_t task) const {
  const auto found = tasks_.find(task);
  return found == tasks_.end() ? 0 : found->second.size();
}

std::string Checkpoint::read(std::uint64_t task, std::size_t piece) const {
  return read_at(tasks_.at(task).at(piece));
}

void Checkpoint::append(std::uint64_t task, std::string_view records) {
  std::string piece;
  append_bytes(PieceHeader{task, records.size()}, piece);
  seal(piece.append(records));
  const std::uint64_t offset = length_;
  write_at(offset, piece);
  commit(offset + piece.size());
  tasks_[task].push_back({offset + sizeof(PieceHeader), records.size()});
}

void Checkpoint::commit(std::uint64_t length) {
  std::string header(kMagic);
  append_bytes(header_for(identity_, length), header);
  seal(header);
  write_at(0, header);
  length_ = length;
}

std::string Checkpoint::read_at(Piece piece) const {
  std::string bytes(piece.bytes, '\0');
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t got = ::pread(file_.number, &bytes[done], bytes.size() - done,
                                static_cast<off_t>(piece.offset + done));
    if (got == 0) refuse("was cut short while in use");
    if (got < 0 && errno != EINTR) refuse("cannot be read: " + last_cause());
    done += std::max<ssize_t>(got, 0);
  }
  return bytes;
}

void Checkpoint::write_at(std::uint64_t offset, std::string_view bytes) const {
  const auto fail = [&] {
    throw Error(fmt::format("cannot write the checkpoint {}: {}", path_, last_cause()));
  };
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t written = ::pwrite(file_.number, &bytes[done], bytes.size() - done,
                                     static_cast<off_t>(offset + done));
    if (written < 0 && errno != EINTR) fail();
    done += std::max<ssize_t>(written, 0);
  }
  if (::fsync(file_.number) != 0) fail();
}

}  // namespace riskset::detail
