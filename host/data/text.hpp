// Small operations on UTF-8 text.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace riskset::detail {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }
// Every character beyond ASCII counts as a letter.
constexpr bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || !is_ascii(c);
}

// Without the spaces at either end, the no-break and zero-width kinds included.
std::string_view trim_any_spaces(std::string_view text);
inline std::string_view trim(std::string_view text) {
  const auto solid = [](char c) { return c > ' ' && is_ascii(c); };
  return text.empty() || (solid(text.front()) && solid(text.back())) ? text : trim_any_spaces(text);
}

// It changes ASCII and Latin-1 letters only.
std::string lower_case(std::string_view text);

// In Unicode's composed form (NFC), so that an accent typed apart makes no other label.
std::string composed(std::string_view text);

// With control characters replaced, so that a file cannot steer the terminal.
std::string printable(std::string_view text);

// For a message: printable, shortened, and in quotes.
std::string quote(std::string_view text);

std::size_t display_width(std::string_view text);

// The order of R's sort() in an English locale: punctuation, digits, then letters, with accents
// and then case only breaking ties.
bool collates_before(std::string_view a, std::string_view b);

// The same for labels that may be one label typed twice: it leaves out case, accents in either of
// their encodings, the width of East Asian forms, spaces and full stops.
std::string likeness_key(std::string_view label);

// As R prints a number in a name: 15 digits, in the shorter of the fixed and scientific forms.
std::string r_number(double value);

// "1 row", "2 rows".
std::string count_of(std::int64_t count, std::string_view noun);

// The nearest of `known`, if it is at most so many edits away. Case does not count.
std::optional<std::string> nearest_name(std::string_view unknown,
                                        const std::vector<std::string>& known,
                                        std::size_t most_edits);

// The end of a message about an unknown name: the nearest of `known`, or else a list of them.
std::string suggest(std::string_view unknown, const std::vector<std::string>& known,
                    std::string_view plural);

}  // namespace riskset::detail
