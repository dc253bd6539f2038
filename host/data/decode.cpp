#include "data/decode.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <system_error>

#include "bounds.hpp"
#include "data/text.hpp"
#include "platform/encoding.hpp"
#include "platform/file.hpp"
#include "platform/memory.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kChunkBytes = 1 << 16;

void require_size(std::size_t bytes, const std::string& name) {
  if (bytes > kMostFileBytes) {
    throw InputError(fmt::format("{} holds more than {} bytes, the limit", name, kMostFileBytes));
  }
  constexpr double kBytesPerByte = 5;  // the text, and where each field lies
  require_memory(kBytesPerByte * static_cast<double>(bytes), "reading " + name);
}

// Grows a text while watching the limits, so that a stream without end is refused early.
class TextSink {
 public:
  explicit TextSink(const std::string& name) : name_(name) {}

  void reserve(std::size_t bytes) {
    require_size(bytes, name_);
    text_.reserve(bytes);
  }

  void append(std::string_view chunk) {
    if (text_.size() + chunk.size() > text_.capacity())
      require_size(text_.size() + chunk.size(), name_);
    unbroken_ = chunk.find_last_of("\n\r") == std::string_view::npos ? unbroken_ + chunk.size() : 0;
    if (unbroken_ > kMostLineBytes) {
      throw InputError(
          fmt::format("{} has a line longer than {} bytes, the limit", name_, kMostLineBytes));
    }
    text_ += chunk;
  }

  std::string take() { return std::move(text_); }

 private:
  const std::string& name_;
  std::string text_;
  std::size_t unbroken_ = 0;
};

// Reads what open() gives to its end. `name` stands for it in messages.
template <class Open>
std::string read_whole(const Open& open, const std::string& name) try {
  const File file = open();
  TextSink bytes(name);
  bytes.reserve(file.size().value_or(0));
  std::string chunk(kChunkBytes, '\0');
  while (const std::size_t got = file.read(chunk)) bytes.append({chunk.data(), got});
  return bytes.take();
} catch (const std::system_error& error) {
  throw InputError(fmt::format("cannot read {}: {}", name, error.code().message()));
}

constexpr std::string_view kGzipMark = "\x1F\x8B";

std::string gunzip(std::string& bytes, const std::string& name) {
  constexpr int kGzipWindow = MAX_WBITS + 16;
  z_stream stream{};
  if (inflateInit2(&stream, kGzipWindow) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_streamp)> owner(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  TextSink text(name);
  std::string chunk(kChunkBytes, '\0');
  while (true) {
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = kChunkBytes;
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw InputError(fmt::format("{} is a gzip file that is damaged or cut short", name));
    }
    text.append({chunk.data(), kChunkBytes - stream.avail_out});
    if (status != Z_STREAM_END) continue;
    if (bytes.find_first_not_of('\0', bytes.size() - stream.avail_in) == std::string::npos) break;
    inflateReset(&stream);  // files joined by cat or bgzip have several members
  }
  return text.take();
}

std::size_t line_at(std::string_view text, std::size_t offset) {
  return 1 + std::count(text.begin(), text.begin() + offset, '\n');
}

void refuse_other_formats(std::string_view bytes, const std::string& name) {
  constexpr std::array<std::pair<std::string_view, const char*>, 11> kFormats = {{
      {"PK\x03\x04", "an Excel workbook or a zip archive"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook"},
      {"<stata_dta>", "a Stata data set"},
      {"\0\0\0\0\0\0\0\0\0\0\0\0\xC2\xEA"sv, "a SAS data set"},
      {"HEADER RECORD*******", "a SAS transport file"},
      {"$FL2", "an SPSS data set"},
      {"RDX3\n", "an R workspace"},
      {"X\n\0\0\0"sv, "an R object"},
      {"BZh91AY", "compressed with bzip2"},
      {"\xFD"
       "7zXZ",
       "compressed with xz"},
      {"\x28\xB5\x2F\xFD", "compressed with zstd"},
  }};
  for (const auto& [mark, kind] : kFormats) {
    if (!bytes.starts_with(mark)) continue;
    throw InputError(
        fmt::format("{} is {}; save the table as delimited text, such as CSV", name, kind));
  }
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

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

std::string to_utf8(std::string bytes, const std::string& name, std::vector<Warning>& warnings) {
  if (const std::optional<const char*> encoding = wide_encoding(bytes)) {
    Conversion wide = convert(bytes, *encoding, "UTF-8");
    if (wide.complete) return std::move(wide.text);
    throw InputError(fmt::format("{}, line {}: the text is not valid {}", name,
                                 line_at(wide.text, wide.text.size()), *encoding));
  }
  if (std::all_of(bytes.begin(), bytes.end(), [](char c) { return is_ascii(c); })) return bytes;
  if (convert(bytes, "UTF-8", "UTF-16LE").complete) return bytes;
  const std::size_t valid = convert(bytes, "UTF-8", "UTF-8").text.size();
  const std::size_t line = line_at(bytes, valid);
  // Read as one code page, the same label in two encodings would become two levels.
  const auto valid_end = bytes.begin() + static_cast<std::ptrdiff_t>(valid);
  if (!std::all_of(bytes.begin(), valid_end, is_ascii) && bytes.find('\0') == std::string::npos) {
    throw InputError(fmt::format(
        "{}, line {}: the text is UTF-8 up to here and then is not; save it again as UTF-8", name,
        line));
  }
  warnings.push_back({"encoding", fmt::format("{} is not UTF-8 (line {}), and was read as Latin-1 "
                                              "(Windows-1252).",
                                              name, line)});
  Conversion windows = convert(bytes, "WINDOWS-1252", "UTF-8");
  if (!windows.complete) windows = convert(bytes, "ISO-8859-1", "UTF-8");
  return std::move(windows.text);
}

}  // namespace

std::string read_standard_input() { return read_whole(File::standard_input, "standard input"); }

std::string read_file(const std::string& path) {
  return read_whole([&] { return File(path, File::Access::kRead); }, path);
}

std::string decode(std::string bytes, const std::string& name, std::vector<Warning>& warnings) {
  require_size(bytes.size(), name);
  if (bytes.starts_with(kGzipMark)) bytes = gunzip(bytes, name);
  refuse_other_formats(bytes, name);
  std::string text = to_utf8(std::move(bytes), name, warnings);
  require_size(text.size(), name);
  if (text.starts_with(kUtf8Mark)) text.erase(0, kUtf8Mark.size());
  constexpr char kDosEndOfFile = '\x1A';
  if (text.ends_with(kDosEndOfFile)) text.pop_back();
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    throw InputError(fmt::format("{}, line {}: a zero byte; this is not a text file", name,
                                 line_at(text, zero)));
  }
  return text;
}

}  // namespace riskset::detail
