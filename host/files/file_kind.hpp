// Tells files apart by their first bytes, whatever they are named.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace riskset::detail {

enum class FileKind : std::uint8_t { kText, kWorkbook, kStata, kSpss, kSas, kTransport, kOther };

FileKind kind_of(std::string_view bytes);

// Such as "a Stata data set".
std::string description_of(std::string_view bytes);

}  // namespace riskset::detail
