#include "files/data_sets/sas_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>

#include "data/text.hpp"
#include "files/sheet.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// The layout is that of Shotwell and Cummins, "SAS7BDAT Database Binary Format".
class SasPages {
 public:
  explicit SasPages(std::string_view bytes)
      : bytes_(bytes), little_endian_(byte(37) == 1), word_(byte(32) == kAligned ? 8 : 4) {}

  // The row-size subheader counts them, and the pages and the pointers to compressed rows mark
  // them.
  [[nodiscard]] bool has_deleted_rows() const {
    const std::size_t padding = byte(35) == kAligned ? 4 : 0;
    const std::size_t page_bytes = number(200 + padding, 4);
    if (page_bytes < kLeastPageBytes) return false;  // and ReadStat refuses the file
    for (std::size_t page = number(196 + padding, 4); page + page_bytes <= bytes_.size();
         page += page_bytes) {
      if (page_has_deleted_rows(page, page_bytes)) return true;
    }
    return false;
  }

 private:
  static constexpr unsigned kAligned = 0x33;
  static constexpr std::size_t kLeastPageBytes = 1024;

  [[nodiscard]] bool page_has_deleted_rows(std::size_t page, std::size_t page_bytes) const {
    constexpr std::uint64_t kDataPage = 0x0100;
    constexpr std::uint64_t kDeletions = 0x0080;
    constexpr std::uint64_t kIndexPage = 0x9000;
    constexpr unsigned kDeletedRow = 5;
    constexpr std::string_view kRowSizeMark = "\xF7\xF7\xF7\xF7";
    const std::size_t header = page + 4 * word_;
    const std::uint64_t type = number(header, 2);
    if ((type & kIndexPage) != 0) return false;
    if ((type & kDeletions) != 0) return true;
    if (type == kDataPage) return false;
    const std::size_t pointer_bytes = 3 * word_;
    const std::size_t pointers = std::min(number(header + 4, 2), page_bytes / pointer_bytes);
    for (std::size_t k = 0; k < pointers; ++k) {
      const std::size_t pointer = header + 8 + k * pointer_bytes;
      const std::uint64_t offset = number(pointer, word_);
      const std::uint64_t length = number(pointer + word_, word_);
      const unsigned compression = byte(pointer + 2 * word_);
      if (length == 0 || offset >= page_bytes) continue;
      if (compression == kDeletedRow) return true;
      const bool is_row_size =
          compression == 0 && length >= 8 * word_ &&
          bytes_.substr(page + offset, word_).find(kRowSizeMark) != std::string_view::npos;
      if (is_row_size && number(page + offset + 7 * word_, word_) > 0) return true;
    }
    return false;
  }

  [[nodiscard]] unsigned byte(std::size_t at) const {
    return at < bytes_.size() ? static_cast<unsigned char>(bytes_[at]) : 0;
  }

  [[nodiscard]] std::size_t number(std::size_t at, std::size_t width) const {
    std::size_t value = 0;
    for (std::size_t k = 0; k < width; ++k)
      value = value << 8 | byte(at + (little_endian_ ? width - 1 - k : k));
    return value;
  }

  std::string_view bytes_;
  bool little_endian_;
  std::size_t word_;
};

// A transport file is made of records of 80 bytes (SAS technical note TS-140).
constexpr std::size_t kRecordBytes = 80;

std::vector<std::size_t> records_starting(std::string_view bytes, std::string_view mark) {
  std::vector<std::size_t> found;
  for (std::size_t at = 0; at + kRecordBytes <= bytes.size(); at += kRecordBytes) {
    if (bytes.substr(at).starts_with(mark)) found.push_back(at);
  }
  return found;
}

std::string member_name(std::string_view member) {
  const bool long_names = member.starts_with("HEADER RECORD*******MEMBV8");
  const std::size_t begin = std::min(2 * kRecordBytes + 8, member.size());
  return std::string(trim(member.substr(begin, long_names ? 32 : 8)));
}

}  // namespace

void refuse_deleted_rows(std::string_view data_set, const std::string& name) {
  if (!SasPages(data_set).has_deleted_rows()) return;
  throw InputError(name +
                   " still holds rows that were deleted, which would be read as data; copy it in "
                   "SAS, as with 'data new; set old; run;', and use the copy");
}

std::string transport_member(std::string_view library, const std::string& name,
                             const std::string& wanted, std::vector<Warning>& warnings) {
  std::vector<std::size_t> starts = records_starting(library, "HEADER RECORD*******MEMB");
  if (starts.empty()) return std::string(library);
  std::vector<std::string> members;
  members.reserve(starts.size());
  for (const std::size_t start : starts) members.push_back(member_name(library.substr(start)));
  const auto found = std::find_if(members.begin(), members.end(), [&](const std::string& member) {
    return wanted.empty() || lower_case(member) == lower_case(wanted);
  });
  if (found == members.end()) {
    throw InputError(fmt::format("{} has no data set {}; {}", name, quote(wanted),
                                 suggest(wanted, members, "data sets")));
  }
  if (wanted.empty() && members.size() > 1)
    warnings.push_back(first_sheet_warning(name, *found, members));
  starts.push_back(library.size());
  const auto start = starts.begin() + (found - members.begin());
  return std::string(library.substr(0, starts.front()))
      .append(library, start[0], start[1] - start[0]);
}

bool ends_with_whole_row(std::string_view member, std::size_t row_bytes) {
  const std::vector<std::size_t> starts = records_starting(member, "HEADER RECORD*******OBS");
  if (starts.empty() || row_bytes == 0) return false;
  const std::size_t left_over = (member.size() - starts.front() - kRecordBytes) % row_bytes;
  // Some programs leave out the blanks that fill the last record.
  if (member.size() % kRecordBytes != 0) return left_over == 0;
  return left_over < kRecordBytes &&
         member.find_first_not_of(std::string_view(" \0", 2), member.size() - left_over) ==
             std::string_view::npos;
}

}  // namespace riskset::detail
