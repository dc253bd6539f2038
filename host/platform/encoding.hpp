// Converts text to UTF-8, by the system's converter.
#pragma once

#include <string>

namespace riskset::detail {

struct Conversion {
  std::string text;
  bool complete = false;  // if not, `text` is what came before the first invalid byte
};

bool can_convert_from(const char* encoding);

// The encoding is named as iconv names it, such as "UTF-16LE". `bytes` is not changed.
Conversion convert_to_utf8(std::string& bytes, const char* from);

}  // namespace riskset::detail
