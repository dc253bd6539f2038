#include "data/text.hpp"

#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>
#include <numeric>
#include <tuple>

namespace riskset::detail {
namespace {

// U+00C0 to U+00FF are this byte and then 0x80 to 0xBF, the capitals in the first half.
constexpr char kLatinLead = '\xC3';
constexpr int kCaseBit = 0x20;

bool continues_character(char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U; }

std::string base_letters(std::string_view lowered) {
  constexpr std::string_view kBases = "aaaaaaaceeeeiiiidnooooo/ouuuuyty";
  std::string key;
  for (std::size_t at = 0; at < lowered.size(); ++at) {
    char c = lowered[at];
    if (c == kLatinLead && at + 1 < lowered.size()) {
      const auto next = static_cast<unsigned char>(lowered[++at]);
      c = next == 0x9F ? 's' : kBases[next % kBases.size()];
    }
    constexpr std::string_view kPunctuation = " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$";
    const std::size_t rank = kPunctuation.find(c);
    key += rank == std::string_view::npos ? c : static_cast<char>(rank + 1);
  }
  return key;
}

// Levenshtein's, with a swap of neighbours as one edit.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> old(b.size() + 1);
  std::vector<std::size_t> now(b.size() + 1);
  std::iota(old.begin(), old.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    now[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      now[j] = std::min({old[j] + 1, now[j - 1] + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        now[j] = std::min(now[j], older[j - 2] + 1);
      }
    }
    older.swap(old);
    old.swap(now);
  }
  return old.back();
}

}  // namespace

std::string_view trim_any_spaces(std::string_view text) {
  constexpr std::array<std::string_view, 9> kSpaces = {
      " ", "\t", "\r", "\n", "\u00A0", "\u202F", "\u200B", "\u3000", "\uFEFF"};
  for (std::size_t before = 0; !text.empty() && before != text.size();) {
    before = text.size();
    for (const std::string_view space : kSpaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lowered(text);
  char previous = 0;
  for (char& c : lowered) {
    const auto byte = static_cast<unsigned char>(c);
    const bool latin_capital =
        previous == kLatinLead && byte >= 0x80 && byte < 0x9F && byte != 0x97;
    previous = c;
    if ((c >= 'A' && c <= 'Z') || latin_capital) c = static_cast<char>(byte | kCaseBit);
  }
  return lowered;
}

std::string composed(std::string_view text) {
  // Nothing below U+0300, whose first byte is this, combines or has another form.
  const auto may_change = [](char c) { return static_cast<unsigned char>(c) >= 0xCC; };
  // Sorting a run of accents takes quadratic time, and no label is so long.
  constexpr std::size_t kLongest = 1000;
  if (text.size() > kLongest || std::none_of(text.begin(), text.end(), may_change))
    return std::string(text);
  utf8proc_uint8_t* result = nullptr;
  const utf8proc_ssize_t length =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text),
                   &result, static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE));
  const std::unique_ptr<void, void (*)(void*)> owner(result, std::free);
  if (length == UTF8PROC_ERROR_NOMEM) throw std::bad_alloc();
  return length < 0 ? std::string(text) : std::string(result, result + length);
}

std::string printable(std::string_view text) {
  std::string shown;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto byte = static_cast<unsigned char>(text[at]);
    const bool high_control =
        byte == 0xC2 && at + 1 < text.size() && static_cast<unsigned char>(text[at + 1]) < 0xA0;
    if (high_control) ++at;
    shown += byte < ' ' || byte == 0x7F || high_control ? '?' : text[at];
  }
  return shown;
}

std::string quote(std::string_view text) {
  std::size_t length = 60;
  if (text.size() <= length) return "'" + printable(text) + "'";
  while (length > 0 && continues_character(text[length])) --length;
  return "'" + printable(text.substr(0, length)) + "...'";
}

std::size_t display_width(std::string_view text) {
  return text.size() - std::count_if(text.begin(), text.end(), continues_character);
}

bool collates_before(std::string_view a, std::string_view b) {
  const std::string lower_a = lower_case(a);
  const std::string lower_b = lower_case(b);
  // Small letters have the higher codes, and go first.
  return std::tuple(base_letters(lower_a), lower_a, b) <
         std::tuple(base_letters(lower_b), lower_b, a);
}

std::string likeness_key(std::string_view label) {
  std::string plain;
  for (std::size_t at = 0; at < label.size(); ++at) {
    const std::string_view rest = label.substr(at);
    const auto byte = [&](std::size_t k) { return static_cast<unsigned char>(rest[k]); };
    if (rest >= "\u0300" && rest < "\u0370") {
      ++at;
    } else if (rest >= "\uFF01" && rest < "\uFF5F" && rest.size() >= 3) {
      plain += static_cast<char>(0x20 + ((byte(1) & 1U) << 6U) + (byte(2) & 0x3FU));
      at += 2;
    } else if (byte(0) > ' ' && byte(0) != '.') {
      plain += rest.front();
    }
  }
  return base_letters(lower_case(plain));
}

std::string r_number(double value) {
  if (value == 0) return "0";
  const std::string full = fmt::format("{:.14e}", value);
  const std::size_t mark = full.find('e');
  if (mark == std::string::npos) return value > 0 ? "Inf" : "-Inf";
  const std::size_t point = full.find('.');
  const std::size_t last = full.find_last_not_of('0', mark - 1);
  const int decimals = static_cast<int>(last - point) - std::stoi(full.substr(mark + 1));
  const std::string scientific =
      full.substr(0, last == point ? point : last + 1) + full.substr(mark);
  const std::string fixed = fmt::format("{:.{}f}", value, std::max(decimals, 0));
  return fixed.size() <= scientific.size() ? fixed : scientific;
}

std::string count_of(std::int64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::optional<std::string> nearest_name(std::string_view unknown,
                                        const std::vector<std::string>& known,
                                        std::size_t most_edits) {
  constexpr std::size_t kLongestCompared = 100;
  const auto key = [](std::string_view name) {
    return lower_case(name.substr(0, kLongestCompared));
  };
  const std::string wanted = key(unknown);
  std::size_t best = std::min(most_edits, kLongestCompared / 3) + 1;
  std::optional<std::string> nearest;
  for (const std::string& name : known) {
    const std::size_t distance = edit_distance(wanted, key(name));
    if (distance >= best) continue;
    best = distance;
    nearest = name;
  }
  return nearest;
}

std::string suggest(std::string_view unknown, const std::vector<std::string>& known,
                    std::string_view plural) {
  constexpr std::size_t kMostListed = 20;
  if (const auto nearest =
          nearest_name(unknown, known, unknown.size() / 3 + (unknown.size() > 3 ? 1 : 0)))
    return fmt::format("did you mean {}?", quote(*nearest));
  if (known.empty()) return fmt::format("there are no {}", plural);
  std::string list;
  for (std::size_t k = 0; k < std::min(known.size(), kMostListed); ++k) {
    list += (k == 0 ? "" : ", ") + quote(known[k]);
  }
  return fmt::format("the {} are {}{}", plural, list, known.size() > kMostListed ? ", ..." : "");
}

}  // namespace riskset::detail
