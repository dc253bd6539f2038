// Converts text between character encodings, by the system's converter.
#pragma once

#include <string>

namespace riskset::detail {

struct Conversion {
  std::string text;
  bool complete = false;  // if not, `text` is what came before the first invalid byte
};

bool can_convert_from(const char* encoding);

// The encodings are named as iconv names them, such as "UTF-16LE". `bytes` is not changed.
Conversion convert(std::string& bytes, const char* from, const char* to);

}  // namespace riskset::detail
