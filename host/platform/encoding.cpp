#include "platform/encoding.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <cerrno>
#include <cstdint>
#include <memory>

#include "riskset/error.hpp"

namespace riskset::detail {

bool can_convert_from(const char* encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding);
  return reinterpret_cast<std::intptr_t>(opened) != -1 && iconv_close(opened) == 0;
}

Conversion convert_to_utf8(std::string& bytes, const char* from) {
  iconv_t opened = iconv_open("UTF-8", from);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw Error(fmt::format("this system's iconv cannot convert from {}", from));
  }
  const std::unique_ptr<std::remove_pointer_t<iconv_t>, int (*)(iconv_t)> owner(opened,
                                                                                iconv_close);
  Conversion result;
  constexpr std::size_t kChunkBytes = 1 << 16;
  std::string chunk(kChunkBytes, '\0');
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  while (in_left > 0) {
    char* out = chunk.data();
    std::size_t out_left = chunk.size();
    const bool failed = iconv(opened, &in, &in_left, &out, &out_left) == SIZE_MAX && errno != E2BIG;
    result.text.append(chunk.data(), out);
    if (failed) return result;
  }
  result.complete = true;
  return result;
}

}  // namespace riskset::detail
