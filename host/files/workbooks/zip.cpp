#include "files/workbooks/zip.hpp"

#include <zlib.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "data/text.hpp"

namespace riskset::detail {
namespace {

constexpr std::size_t kZipChunkBytes = 1 << 16;

std::string_view from_offset(std::string_view bytes, std::uint64_t offset) {
  return bytes.substr(std::min<std::uint64_t>(offset, bytes.size()));
}

// Little-endian. Bytes beyond the record count as 0.
std::uint64_t zip_field(std::string_view record, std::size_t offset, std::size_t width) {
  const std::string_view bytes = from_offset(record, offset).substr(0, width);
  std::uint64_t value = 0;
  for (std::size_t k = 0; k < bytes.size(); ++k)
    value |= std::uint64_t{static_cast<std::uint8_t>(bytes[k])} << 8 * k;
  return value;
}

// The content of the extra field that holds the numbers which 32 bits do not (section 4.5.3).
std::string_view zip64_numbers(std::string_view extra) {
  for (; !extra.empty(); extra = from_offset(extra, 4 + zip_field(extra, 2, 2))) {
    if (zip_field(extra, 0, 2) == 1) return from_offset(extra, 4).substr(0, zip_field(extra, 2, 2));
  }
  return {};
}

ZipMember member_of(std::string_view entry, std::string_view extra, std::string_view archive) {
  std::string_view wide = zip64_numbers(extra);
  const auto number_at = [&](std::size_t offset) {
    const std::uint64_t narrow = zip_field(entry, offset, 4);
    return narrow < UINT32_MAX ? narrow
                               : zip_field(std::exchange(wide, from_offset(wide, 8)), 0, 8);
  };
  ZipMember member;
  member.bytes = number_at(24);
  member.stored_bytes = number_at(20);
  member.from_header = from_offset(archive, number_at(42));
  member.checksum = static_cast<std::uint32_t>(zip_field(entry, 16, 4));
  member.method = static_cast<unsigned>(zip_field(entry, 10, 2));
  return member;
}

// take(chunk) returns whether to go on.
bool inflate_in_chunks(std::string_view packed, const std::function<bool(std::string_view)>& take) {
  z_stream stream{};
  if (inflateInit2(&stream, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_streamp)> owner(&stream, inflateEnd);
  std::string in;
  std::string out(kZipChunkBytes, '\0');
  for (int status = Z_OK; status != Z_STREAM_END;) {
    if (stream.avail_in == 0) {
      in = packed.substr(0, kZipChunkBytes);
      packed.remove_prefix(in.size());
      stream.next_in = reinterpret_cast<Bytef*>(in.data());
      stream.avail_in = static_cast<uInt>(in.size());
    }
    stream.next_out = reinterpret_cast<Bytef*>(out.data());
    stream.avail_out = kZipChunkBytes;
    status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) return false;
    if (!take({out.data(), kZipChunkBytes - stream.avail_out})) return false;
  }
  return true;
}

}  // namespace

bool ZipMember::read(const std::function<void(std::string_view)>& take) const {
  if (!from_header.starts_with("PK\3\4")) return false;
  std::string_view stored =
      from_offset(from_header, 30 + zip_field(from_header, 26, 2) + zip_field(from_header, 28, 2))
          .substr(0, stored_bytes);
  std::uint64_t seen = 0;
  uLong sum = 0;
  const auto pass_on = [&](std::string_view chunk) {
    if (chunk.empty()) return true;
    seen += chunk.size();
    if (seen > bytes) return false;
    sum = crc32(sum, reinterpret_cast<const Bytef*>(chunk.data()), static_cast<uInt>(chunk.size()));
    take(chunk);
    return true;
  };
  bool whole = method == 0 || (method == Z_DEFLATED && inflate_in_chunks(stored, pass_on));
  for (; method == 0 && whole && !stored.empty(); stored = from_offset(stored, kZipChunkBytes))
    whole = pass_on(stored.substr(0, kZipChunkBytes));
  return whole && seen == bytes && sum == checksum;
}

std::optional<ZipMembers> list_zip_members(std::string_view archive) {
  constexpr std::size_t kEndBytes = 22;
  constexpr std::size_t kLocatorBytes = 20;
  constexpr std::size_t kEntryBytes = 46;
  if (archive.size() < kEndBytes) return std::nullopt;
  const std::size_t end = archive.rfind("PK\5\6", archive.size() - kEndBytes);
  if (end == std::string_view::npos) return std::nullopt;
  std::uint64_t count = zip_field(archive, end + 10, 2);
  std::uint64_t first = zip_field(archive, end + 16, 4);
  if (end >= kLocatorBytes && archive.substr(end - kLocatorBytes).starts_with("PK\6\7")) {
    const std::string_view wide_end =
        from_offset(archive, zip_field(archive, end - kLocatorBytes + 8, 8));
    if (!wide_end.starts_with("PK\6\6")) return std::nullopt;
    count = zip_field(wide_end, 32, 8);
    first = zip_field(wide_end, 48, 8);
  }
  ZipMembers members;
  for (std::string_view entry = from_offset(archive, first); count > 0; --count) {
    const std::size_t name_bytes = zip_field(entry, 28, 2);
    const std::size_t extra_bytes = zip_field(entry, 30, 2);
    const std::size_t size = kEntryBytes + name_bytes + extra_bytes + zip_field(entry, 32, 2);
    if (!entry.starts_with("PK\1\2") || entry.size() < size) return std::nullopt;
    members.emplace(lower_case(entry.substr(kEntryBytes, name_bytes)),
                    member_of(entry, entry.substr(kEntryBytes + name_bytes, extra_bytes), archive));
    entry.remove_prefix(size);
  }
  return members;
}

}  // namespace riskset::detail
