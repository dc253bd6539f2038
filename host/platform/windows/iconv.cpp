// iconv, by the code pages of Windows.
#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstdint>
#include <new>

#include "platform/windows/system.hpp"

struct RisksetDecoder {
  unsigned page;
};

namespace riskset::detail {
namespace {

// Windows has numbers for these, but does not convert them. The big-endian kinds have the next.
constexpr unsigned kUtf16Page = 1200;
constexpr unsigned kUtf32Page = 12000;
constexpr unsigned kAsciiPage = 20127;

// 0 if there is none.
unsigned page_numbered_for(std::string_view given) {
  constexpr auto kNamed =
      std::to_array<std::pair<std::string_view, unsigned>>({{"UTF8", CP_UTF8},
                                                            {"UTF16LE", kUtf16Page},
                                                            {"UTF16BE", kUtf16Page + 1},
                                                            {"UTF32LE", kUtf32Page},
                                                            {"UTF32BE", kUtf32Page + 1},
                                                            {"ASCII", kAsciiPage},
                                                            {"USASCII", kAsciiPage},
                                                            {"KOI8R", 20866},
                                                            {"KOI8U", 21866},
                                                            {"GB18030", 54936},
                                                            {"GBK", 936},
                                                            {"BIG5", 950},
                                                            {"SHIFTJIS", 932},
                                                            {"EUCJP", 20932},
                                                            {"EUCKR", 949},
                                                            {"MACINTOSH", 10000},
                                                            {"MACROMAN", 10000},
                                                            {"TIS620", 874}});
  // To these prefixes' numbers comes the one that follows them.
  constexpr auto kPrefixes = std::to_array<std::pair<std::string_view, unsigned>>(
      {{"WINDOWS", 0}, {"CP", 0}, {"IBM", 0}, {"ISO8859", 28590}});
  std::string name;
  for (const char c : given) {
    if (c != '-' && c != '_') name += c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  }
  for (const auto& [key, page] : kNamed) {
    // Wine has only the part of GB18030 that is GBK.
    if (name == key) return key == "GB18030" && ::IsValidCodePage(page) == 0 ? 936 : page;
  }
  for (const auto& [prefix, base] : kPrefixes) {
    if (!name.starts_with(prefix)) continue;
    unsigned number = 0;
    const char* const end = name.data() + name.size();
    const auto [stop, error] = std::from_chars(name.data() + prefix.size(), end, number);
    if (error == std::errc() && stop == end) return base + number;
  }
  return 0;
}

bool is_wide_page(unsigned page) {
  return page / 2 == kUtf16Page / 2 || page / 2 == kUtf32Page / 2;
}

struct Character {
  std::int32_t code = 0;
  std::size_t bytes = 0;
  int error = 0;  // EINVAL if the text ends within it, and EILSEQ if it is invalid
};

std::int32_t join_surrogates(std::uint32_t high, std::uint32_t low) {
  if (high >> 10 != 0xD800 >> 10 || low >> 10 != 0xDC00 >> 10) return -1;
  return static_cast<std::int32_t>(0x10000 + ((high & 0x3FF) << 10) + (low & 0x3FF));
}

Character first_wide(unsigned page, std::string_view text) {
  const std::size_t width = page < kUtf32Page ? 2 : 4;
  const auto unit = [&](std::size_t first) {
    std::uint32_t value = 0;
    for (std::size_t k = 0; k < width; ++k)
      value =
          value << 8 | static_cast<std::uint8_t>(text[first + (page % 2 == 1 ? k : width - 1 - k)]);
    return value;
  };
  if (text.size() < width) return {.error = EINVAL};
  Character found{static_cast<std::int32_t>(unit(0)), width};
  if (width == 2 && found.code >> 10 == 0xD800 >> 10) {
    if (text.size() < 2 * width) return {.error = EINVAL};
    found = {join_surrogates(unit(0), unit(width)), 2 * width};
  }
  return utf8proc_codepoint_valid(found.code) ? found : Character{.error = EILSEQ};
}

// Windows does not say where a text goes wrong, so each character is converted alone.
Character first_character(unsigned page, std::string_view text) {
  if (is_wide_page(page)) return first_wide(page, text);
  if (static_cast<std::uint8_t>(text.front()) < 0x80) return {text.front(), 1};
  if (page == kAsciiPage) return {.error = EILSEQ};
  CPINFO info{};
  ::GetCPInfo(page, &info);
  for (std::size_t bytes = 1; bytes <= info.MaxCharSize; ++bytes) {
    if (bytes > text.size()) return {.error = EINVAL};
    std::array<wchar_t, 2> units{};
    const int count = ::MultiByteToWideChar(page, MB_ERR_INVALID_CHARS, text.data(),
                                            static_cast<int>(bytes), units.data(), 2);
    const std::int32_t code = count == 2 ? join_surrogates(units[0], units[1]) : units[0];
    // It passes the unassigned bytes of its own pages on as control characters.
    const bool unassigned = page < kUtf32Page && code >= 0x80 && code < 0xA0;
    if (count > 0 && code >= 0 && !unassigned) return {code, bytes};
  }
  return {.error = EILSEQ};
}

}  // namespace
}  // namespace riskset::detail

iconv_t iconv_open(const char* to, const char* from) {
  using namespace riskset::detail;
  const unsigned page = page_numbered_for(from);
  const bool known = page_numbered_for(to) == CP_UTF8 && page != 0 &&
                     (is_wide_page(page) || ::IsValidCodePage(page) != 0);
  auto* const decoder = known ? new (std::nothrow) RisksetDecoder{page} : nullptr;
  if (decoder != nullptr) return decoder;
  errno = known ? ENOMEM : EINVAL;
  return reinterpret_cast<iconv_t>(std::intptr_t{-1});  // NOLINT(*-no-int-to-ptr): as POSIX has it
}

size_t iconv(iconv_t decoder, char** in, size_t* in_left, char** out, size_t* out_left) {
  while (in != nullptr && *in != nullptr && *in_left > 0) {
    const auto [code, bytes, error] =
        riskset::detail::first_character(decoder->page, {*in, *in_left});
    std::array<utf8proc_uint8_t, 4> encoded{};
    const auto length = static_cast<size_t>(utf8proc_encode_char(code, encoded.data()));
    if (error != 0 || length > *out_left) {
      errno = error != 0 ? error : E2BIG;
      return SIZE_MAX;
    }
    *out = std::copy_n(reinterpret_cast<const char*>(encoded.data()), length, *out);
    *out_left -= length;
    *in += bytes;
    *in_left -= bytes;
  }
  return 0;
}

int iconv_close(iconv_t decoder) {
  delete decoder;
  return 0;
}
