// What a field of a file says.
#pragma once

#include <optional>
#include <string_view>

#include "riskset/result.hpp"

namespace riskset::detail {

// Empty, NA, a full stop, or Excel's #N/A.
bool is_missing_mark(std::string_view field);
// All those, and the marks that can only stand for a number: NaN, and .a to .z of SAS and Stata.
bool is_missing_number(std::string_view field);
// Such as n/a and NULL. Among labels it is a label; among numbers it is missing, with the warning.
bool is_missing_word(std::string_view field);
Warning missing_word_warning(std::string_view word, std::string_view column);

std::optional<double> parse_number(std::string_view field, char decimal_mark);
// Also takes thousands that are set apart by the other mark, a space or an apostrophe.
std::optional<double> parse_grouped_number(std::string_view field, char decimal_mark);
// Whether the field is a number in any of those forms.
bool looks_like_number(std::string_view field);

std::optional<bool> parse_logical(std::string_view field);

constexpr char other_mark(char decimal_mark) { return decimal_mark == '.' ? ',' : '.'; }

}  // namespace riskset::detail
