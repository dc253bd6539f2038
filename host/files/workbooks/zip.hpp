// The members of a zip archive in memory, by PKWARE's APPNOTE, section 4.3.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace riskset::detail {

struct ZipMember {
  std::string_view from_header;  // the archive, from the member's own header on
  std::uint64_t stored_bytes = 0;
  std::uint64_t bytes = 0;
  std::uint32_t checksum = 0;
  unsigned method = 0;

  // Passes on the content in chunks, none of them empty. False if it is damaged.
  [[nodiscard]] bool read(const std::function<void(std::string_view)>& take) const;
};

// By their names in lower case.
using ZipMembers = std::map<std::string, ZipMember>;

// None if the archive's directory is damaged.
std::optional<ZipMembers> list_zip_members(std::string_view archive);

}  // namespace riskset::detail
