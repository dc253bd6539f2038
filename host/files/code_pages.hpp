// The encodings from before Unicode, by the names that iconv has for them.
#pragma once

#include <optional>
#include <string>

namespace riskset::detail {

// From a name that a user gave. Throws if there is no such encoding.
std::string code_page_named(const std::string& name);

// A Cyrillic, Chinese, Japanese or Korean code page in which the whole text is valid, if one is
// likely. `bytes` is not changed.
std::optional<std::string> detect_code_page(std::string& bytes);

}  // namespace riskset::detail
