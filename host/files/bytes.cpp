#include "files/bytes.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <memory>
#include <system_error>

#include "bounds.hpp"
#include "files/file_kind.hpp"
#include "platform/file.hpp"
#include "platform/memory.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

constexpr std::size_t kChunkBytes = 1 << 16;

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
    if (unbroken_ > kMostLineBytes && kind_of(text_) == FileKind::kText) {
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

}  // namespace

void require_size(std::size_t bytes, const std::string& name) {
  if (bytes > kMostFileBytes) {
    throw InputError(fmt::format("{} holds more than {} bytes, the limit", name, kMostFileBytes));
  }
  constexpr double kBytesPerByte = 5;  // the text, and where each field lies
  require_memory(kBytesPerByte * static_cast<double>(bytes), "reading " + name);
}

void require_inflation(std::size_t stored_bytes, std::size_t inflated_bytes,
                       const std::string& name) {
  if (inflated_bytes > kFreeInflationBytes && inflated_bytes / kMostInflation > stored_bytes) {
    throw InputError(
        fmt::format("{} inflates to more than {} times its size, the limit", name, kMostInflation));
  }
  require_size(inflated_bytes, name);
}

std::string read_standard_input() { return read_whole(File::standard_input, "standard input"); }

std::string read_file(const std::string& path) {
  return read_whole([&] { return File(path, File::Access::kRead); }, path);
}

std::string uncompressed(std::string bytes, const std::string& name) {
  require_size(bytes.size(), name);
  if (bytes.starts_with(kGzipMark)) bytes = gunzip(bytes, name);
  return bytes;
}

}  // namespace riskset::detail
