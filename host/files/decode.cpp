#include "files/decode.hpp"

#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <optional>

#include "data/text.hpp"
#include "files/bytes.hpp"
#include "files/code_pages.hpp"
#include "platform/encoding.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kMostStrayBytes = 10;
constexpr const char* kWesternName = "Latin-1 (Windows-1252)";

std::size_t line_at(std::string_view text, std::size_t offset) {
  return 1 + std::count(text.begin(), text.begin() + offset, '\n');
}

// By its byte-order mark, or else by the zero bytes of its ASCII characters.
std::optional<const char*> wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::string_view start = bytes.substr(0, 4096);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t at = 0; at < start.size(); ++at) zeros.at(at % 2) += start[at] == '\0' ? 1 : 0;
  if (zeros[1] > start.size() / 4 && zeros[0] < start.size() / 16 + 1) return "UTF-16LE";
  if (zeros[0] > start.size() / 4 && zeros[1] < start.size() / 16 + 1) return "UTF-16BE";
  return std::nullopt;
}

std::string convert_whole(std::string& bytes, const std::string& encoding,
                          const std::string& name) {
  Conversion converted = convert_to_utf8(bytes, encoding.c_str());
  if (converted.complete) return std::move(converted.text);
  throw InputError(fmt::format("{}, line {}: the text is not valid {}", name,
                               line_at(converted.text, converted.text.size()), encoding));
}

// Of the UTF-8 character that the text starts with, or 0 if it is invalid.
std::size_t character_bytes(std::string_view text) {
  utf8proc_int32_t code = 0;
  const auto length = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                       std::ssize(text), &code);
  return length > 0 ? static_cast<std::size_t>(length) : 0;
}

// The runs of bytes beyond ASCII. An accented Latin letter is a run of one, and a word in Cyrillic
// or an East Asian script is a longer run.
struct Runs {
  std::size_t all = 0;
  std::size_t utf8 = 0;
  std::size_t surely_utf8 = 0;  // too long to be valid by chance
  std::size_t long_and_invalid = 0;
  std::size_t invalid_bytes = 0;
  std::size_t first_invalid = 0;
};

Runs count_runs(std::string_view bytes) {
  constexpr std::size_t kSureBytes = 6;
  Runs runs;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    if (is_ascii(bytes[at])) continue;
    const std::size_t begin = at;
    const std::size_t invalid_before = runs.invalid_bytes;
    while (at < bytes.size() && !is_ascii(bytes[at])) {
      const std::size_t length = character_bytes(bytes.substr(at));
      if (length == 0 && runs.invalid_bytes++ == 0) runs.first_invalid = at;
      at += std::max<std::size_t>(length, 1);
    }
    ++runs.all;
    if (runs.invalid_bytes == invalid_before) {
      ++runs.utf8;
      runs.surely_utf8 += at - begin >= kSureBytes ? 1 : 0;
    } else if (at - begin > 1) {
      ++runs.long_and_invalid;
    }
  }
  return runs;
}

// What is not UTF-8 is read as Windows-1252, so that a label in both encodings is one level.
Decoded read_as_western(std::string_view bytes, bool notes_strays) {
  std::array<std::string, 256> letters;
  Decoded decoded;
  std::uint32_t line = 1;
  for (std::size_t at = 0; at < bytes.size();) {
    const char byte = bytes[at];
    if (byte == '\n' || (byte == '\r' && !bytes.substr(at + 1).starts_with('\n'))) ++line;
    if (const std::size_t length = is_ascii(byte) ? 1 : character_bytes(bytes.substr(at))) {
      decoded.text += bytes.substr(at, length);
      at += length;
      continue;
    }
    std::string& letter = letters.at(static_cast<unsigned char>(bytes[at++]));
    for (const char* encoding : {"WINDOWS-1252", "ISO-8859-1"}) {
      std::string alone(1, byte);
      if (letter.empty()) letter = convert_to_utf8(alone, encoding).text;
    }
    decoded.text += letter;
    if (notes_strays) decoded.strays.push_back({line, letter});
  }
  return decoded;
}

// The first word beyond ASCII, by which the reader can judge a guess.
std::string_view sample_of(std::string_view text) {
  constexpr std::string_view kBreaks = ",;|\t\r\n\"";
  const std::size_t at = std::find_if_not(text.begin(), text.end(), is_ascii) - text.begin();
  const std::size_t begin = text.find_last_of(kBreaks, at) + 1;
  return text.substr(begin, text.find_first_of(kBreaks, at) - begin);
}

Warning encoding_warning(const std::string& subject, std::string_view reading,
                         std::string_view text) {
  return {"encoding", fmt::format("{}, and was read as {}, which gives {}. If that is wrong, name "
                                  "its encoding with --encoding.",
                                  subject, reading, quote(sample_of(text)))};
}

Decoded detect_and_convert(std::string bytes, const std::string& name,
                           std::vector<Warning>& warnings) {
  const Runs runs = count_runs(bytes);
  if (runs.invalid_bytes == 0 || bytes.find('\0') != std::string::npos) return {std::move(bytes)};
  const std::size_t line = line_at(bytes, runs.first_invalid);
  const bool only_strays = runs.invalid_bytes <= kMostStrayBytes;
  const bool surely_utf8 = 10 * runs.surely_utf8 > runs.all;
  const bool another_script =
      runs.long_and_invalid > 0 && !(only_strays && runs.utf8 * 2 > runs.all);
  if (another_script && surely_utf8 && 10 * runs.long_and_invalid > runs.all) {
    // Read in any one encoding, the same label would become two levels.
    throw InputError(fmt::format(
        "{}, line {}: the text is UTF-8 elsewhere, and here it is not; save it again as UTF-8",
        name, line));
  }
  Decoded decoded;
  std::string reading = runs.utf8 > 0 ? "UTF-8 mixed with Latin-1" : kWesternName;
  if (const auto page = another_script && !surely_utf8 ? detect_code_page(bytes) : std::nullopt) {
    decoded.text = convert_whole(bytes, *page, name);
    reading = *page;
  } else {
    decoded = read_as_western(bytes, only_strays);
  }
  warnings.push_back(encoding_warning(fmt::format("{} is not UTF-8 (line {})", name, line), reading,
                                      decoded.text));
  return decoded;
}

}  // namespace

Decoded decode(std::string bytes, const std::string& name, std::vector<Warning>& warnings,
               const std::string& encoding) {
  Decoded decoded;
  if (!encoding.empty()) {
    decoded.text = convert_whole(bytes, code_page_named(encoding), name);
  } else if (const std::optional<const char*> wide = wide_encoding(bytes)) {
    decoded.text = convert_whole(bytes, *wide, name);
  } else {
    decoded = detect_and_convert(std::move(bytes), name, warnings);
  }
  std::string& text = decoded.text;
  require_size(text.size(), name);
  constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
  if (text.starts_with(kUtf8Mark)) text.erase(0, kUtf8Mark.size());
  constexpr char kDosEndOfFile = '\x1A';
  if (text.ends_with(kDosEndOfFile)) text.pop_back();
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    throw InputError(fmt::format("{}, line {}: a zero byte; this is not a text file", name,
                                 line_at(text, zero)));
  }
  return decoded;
}

void decode_each(const std::vector<std::string*>& texts, const std::string& name,
                 std::vector<Warning>& warnings) {
  std::string joined;
  for (const std::string* text : texts) {
    if (!std::all_of(text->begin(), text->end(), is_ascii)) joined.append(*text).append("\n");
  }
  const Runs runs = count_runs(joined);
  if (runs.invalid_bytes == 0) return;
  const bool another_script = runs.long_and_invalid > 0 && 10 * runs.surely_utf8 <= runs.all;
  const auto page = another_script ? detect_code_page(joined) : std::nullopt;
  const auto decoded = [&](std::string& text) {
    return page ? convert_to_utf8(text, page->c_str()).text : read_as_western(text, false).text;
  };
  for (std::string* text : texts) {
    if (!std::all_of(text->begin(), text->end(), is_ascii)) *text = decoded(*text);
  }
  warnings.push_back(encoding_warning("The text in " + name + " is not UTF-8",
                                      page.value_or(kWesternName), decoded(joined)));
}

}  // namespace riskset::detail
