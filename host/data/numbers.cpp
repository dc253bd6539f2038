#include "data/numbers.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "data/text.hpp"

namespace riskset::detail {
namespace {

// Takes the sign off, and returns it.
double take_sign(std::string_view& field) {
  constexpr std::string_view kMinus = "\u2212";
  if (field.empty() || is_digit(field.front())) return 1;
  const char first = field.front();
  const std::size_t length = first == '-' || first == '+' ? 1
                             : field.starts_with(kMinus)  ? kMinus.size()
                                                          : 0;
  field.remove_prefix(length);
  return length == 0 || first == '+' ? 1 : -1;
}

std::size_t leading_digits(std::string_view text) {
  return std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
}

}  // namespace

bool is_missing_mark(std::string_view field) {
  return field.empty() || field == "NA" || field == "." || field == "#N/A";
}

bool is_missing_number(std::string_view field) {
  const bool special =
      field.size() == 2 && field[0] == '.' && (is_letter(field[1]) || field[1] == '_');
  return is_missing_mark(field) || special || field == "NaN" || field == "nan";
}

bool is_missing_word(std::string_view field) {
  constexpr std::array<std::string_view, 9> kWords = {"n/a",  "N/A",  "n.a.",   "N.A.", "NULL",
                                                      "null", "Null", "#NULL!", "\\N"};
  return std::find(kWords.begin(), kWords.end(), field) != kWords.end();
}

Warning missing_word_warning(std::string_view word, std::string_view column) {
  return {"missing_word",
          fmt::format("In {}, {} was read as a missing value.", quote(column), quote(word))};
}

__attribute__((flatten)) std::optional<double> parse_number(std::string_view field,
                                                            char decimal_mark) {
  const double sign = take_sign(field);
  if (field.empty() || field.front() == '-') return std::nullopt;
  const char* const end = field.data() + field.size();
  double value = 0;
  const auto [stop, error] = fast_float::from_chars_advanced(
      field.data(), end, value,
      fast_float::parse_options(fast_float::chars_format::general, decimal_mark));
  if (error == std::errc::invalid_argument || stop != end || std::isnan(value)) return std::nullopt;
  return sign * value;
}

std::optional<double> parse_grouped_number(std::string_view field, char decimal_mark) {
  if (const std::optional<double> plain = parse_number(field, decimal_mark)) return plain;
  constexpr std::size_t kGroup = 3;
  const double sign = take_sign(field);
  const std::size_t lead = leading_digits(field);
  if (lead == 0 || lead > kGroup || field.front() == '0') return std::nullopt;
  std::string digits(field.substr(0, lead));
  field.remove_prefix(lead);
  const char other = other_mark(decimal_mark);
  const std::array<std::string_view, 6> separators = {
      std::string_view(&other, 1), " ", "'", "\u00A0", "\u202F", "\u2019"};
  for (const std::string_view separator : separators) {
    if (!field.starts_with(separator)) continue;
    while (field.starts_with(separator) &&
           leading_digits(field.substr(separator.size())) == kGroup) {
      digits += field.substr(separator.size(), kGroup);
      field.remove_prefix(separator.size() + kGroup);
    }
    break;
  }
  if (!field.empty() && field.front() != decimal_mark) return std::nullopt;
  const std::optional<double> value = parse_number(digits.append(field), decimal_mark);
  return value ? std::optional(sign * *value) : std::nullopt;
}

bool looks_like_number(std::string_view field) {
  return parse_grouped_number(field, '.') || parse_grouped_number(field, ',');
}

std::optional<bool> parse_logical(std::string_view field) {
  if (field == "TRUE" || field == "True" || field == "true" || field == "T") return true;
  if (field == "FALSE" || field == "False" || field == "false" || field == "F") return false;
  return std::nullopt;
}

}  // namespace riskset::detail
