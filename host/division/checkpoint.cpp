#include "division/checkpoint.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <array>
#include <system_error>

#include "data/text.hpp"
#include "division/bytes.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

constexpr std::string_view kMagic = "\x89RISKSET";
constexpr std::uint64_t kFormatVersion = 1;

// It follows the magic bytes. With its checksum it lies in one sector, so it is written whole or
// not at all.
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

}  // namespace

Checkpoint::Checkpoint(std::string path, Identity identity)
    : path_(std::move(path)), identity_(std::move(identity)), file_(open()) {
  if (!file_.try_lock()) refuse("is in use by another run");
  const std::optional<std::uint64_t> bytes = file_.size();
  if (!bytes) refuse("is not a regular file");
  if (*bytes == 0) {
    commit(kHeaderBytes);
  } else {
    load(*bytes);
  }
}

File Checkpoint::open() const try {
  return {path_, File::Access::kUpdate};
} catch (const std::system_error& error) {
  refuse("cannot be opened: " + error.code().message());
}

std::optional<std::uint64_t> Checkpoint::data_of(const std::string& path) try {
  const std::string start = File(path, File::Access::kPeek).read_at(0, kHeaderBytes);
  if (start.size() < kHeaderBytes || !start.starts_with(kMagic)) return std::nullopt;
  std::string_view rest = std::string_view(start).substr(kMagic.size());
  FileHeader header{};
  take_bytes(rest, header);
  return header.data;
} catch (const std::system_error&) {
  return std::nullopt;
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

std::string Checkpoint::read_at(Piece piece) const try {
  std::string bytes = file_.read_at(piece.offset, piece.bytes);
  if (bytes.size() < piece.bytes) refuse("was cut short while in use");
  return bytes;
} catch (const std::system_error& error) {
  refuse("cannot be read: " + error.code().message());
}

void Checkpoint::write_at(std::uint64_t offset, std::string_view bytes) const try {
  file_.write_at(offset, bytes);
} catch (const std::system_error& error) {
  throw Error(fmt::format("cannot write the checkpoint {}: {}", path_, error.code().message()));
}

}  // namespace riskset::detail
