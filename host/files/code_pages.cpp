#include "files/code_pages.hpp"

#include <fmt/format.h>
#ifdef RISKSET_HAS_UCHARDET
#include <uchardet/uchardet.h>
#endif

#include <algorithm>
#include <array>
#include <memory>
#include <unordered_set>

#include "data/text.hpp"
#include "platform/encoding.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// Windows writes supersets of the East Asian standards under the standards' names.
std::optional<std::string> usual_code_page(std::string name) {
  constexpr auto kPages = std::to_array<std::pair<std::string_view, const char*>>({
      {"windows1251", "WINDOWS-1251"},
      {"koi8r", "KOI8-R"},
      {"ibm866", "IBM866"},
      {"iso88595", "ISO-8859-5"},
      {"gb2312", "GB18030"},
      {"gbk", "GB18030"},
      {"gb18030", "GB18030"},
      {"big5", "BIG5"},
      {"shiftjis", "CP932"},
      {"sjis", "CP932"},
      {"eucjp", "EUC-JP"},
      {"euckr", "CP949"},
      {"uhc", "CP949"},
      {"latin1", "WINDOWS-1252"},
  });
  std::erase_if(name, [](char c) { return c == '-' || c == '_' || c == ' '; });
  for (const auto& [key, page] : kPages) {
    if (key == lower_case(name)) return page;
  }
  return std::nullopt;
}

#ifdef RISKSET_HAS_UCHARDET
// The detector expects prose: numbers, and a label's many repeats, would mislead it.
std::string distinct_words(std::string_view bytes) {
  constexpr std::size_t kEnoughBytes = 1 << 16;
  std::unordered_set<std::string_view> seen;
  std::string words;
  for (std::size_t begin = 0; begin < bytes.size() && words.size() < kEnoughBytes;) {
    const std::size_t end = std::min(bytes.find_first_of(",;\t\r\n\" ", begin), bytes.size());
    const std::string_view word = bytes.substr(begin, end - begin);
    if (!std::all_of(word.begin(), word.end(), is_ascii) && seen.insert(word).second)
      words.append(word).append(" ");
    begin = end + 1;
  }
  return words;
}

std::string likeliest_encoding(std::string_view bytes) {
  const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(uchardet_new(), uchardet_delete);
  const std::string words = distinct_words(bytes);
  if (uchardet_handle_data(detector.get(), words.data(), words.size()) != 0) throw std::bad_alloc();
  uchardet_data_end(detector.get());
  return uchardet_get_charset(detector.get());
}
#else
std::string likeliest_encoding(std::string_view /*bytes*/) { return {}; }
#endif

}  // namespace

std::string code_page_named(const std::string& name) {
  std::string page = usual_code_page(name).value_or(name);
  // After a slash, iconv takes orders to skip what it cannot convert.
  if (page.find('/') == std::string::npos && can_convert_from(page.c_str())) return page;
  throw InputError(fmt::format(
      "--encoding is {}, which this system does not know; usual ones are utf-8, windows-1252, "
      "windows-1251, gbk, big5, shift-jis and euc-kr",
      quote(name)));
}

std::optional<std::string> detect_code_page(std::string& bytes) {
  std::optional<std::string> page = usual_code_page(likeliest_encoding(bytes));
  if (page && !convert_to_utf8(bytes, page->c_str()).complete) page.reset();
  return page;
}

}  // namespace riskset::detail
