// The kinds of option, each with its own reading and its own errors.
#pragma once

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>

#include "data/numbers.hpp"
#include "data/text.hpp"
#include "names.hpp"

namespace riskset::detail {

using Setter = std::function<void(const std::string&)>;

inline CLI::Option* add(CLI::App& command, const std::string& flag, const std::string& type,
                        const std::string& help, const Setter& set) {
  return command.add_option_function<std::string>(flag, set, help)->type_name(type);
}

inline void add_text(CLI::App& command, const std::string& flag, const std::string& type,
                     const std::string& help, std::string& value) {
  add(command, flag, type, help, [&value, flag](const std::string& text) {
    if (text.empty()) throw InputError(flag + " is empty");
    value = text;
  });
}

// For an option that may be given several times.
inline CLI::Option* add_each(CLI::App& command, const std::string& flag, const std::string& type,
                             const std::string& help, const Setter& set) {
  const auto set_each = [set](const std::vector<std::string>& texts) {
    std::for_each(texts.begin(), texts.end(), set);
  };
  return command.add_option_function<std::vector<std::string>>(flag, set_each, help)
      ->type_name(type)
      ->allow_extra_args(false);
}

template <class Enumeration, class Value>
void add_choice(CLI::App& command, const std::string& flag, const std::string& help, Value& value) {
  const std::string type = fmt::format("{}", fmt::join(names_of(Enumeration{}), "|"));
  add(command, flag, type, help,
      [&value, flag](const std::string& text) { value = parse_choice<Enumeration>(flag, text); });
}

inline double parse_real(const std::string& flag, const std::string& text) {
  if (const std::optional<double> value = parse_number(text, '.')) return *value;
  throw InputError(fmt::format("{} is {}, which is not a number", flag, quote(text)));
}

inline void add_real(CLI::App& command, const std::string& flag, const std::string& help,
                     double& value) {
  add(command, flag, "NUMBER", fmt::format("{} [{}]", help, value),
      [&value, flag](const std::string& text) { value = parse_real(flag, text); });
}

// In decimal, whatever zeros lead; 1e6 is taken too.
template <class Integer>
Integer parse_whole(const std::string& flag, const std::string& text) {
  Integer value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error == std::errc() && stop == end) return value;
  constexpr auto kMost = std::numeric_limits<Integer>::max();
  const double real = parse_real(flag, text);
  if (real < 0 || real != std::floor(real) ||
      real >= std::min(static_cast<double>(kMost), 0x1p53)) {
    throw InputError(
        fmt::format("{} is {}, which is negative, too large or not whole", flag, quote(text)));
  }
  return static_cast<Integer>(real);
}

template <class Integer>
void add_whole(CLI::App& command, const std::string& flag, const std::string& help,
               Integer& value) {
  add(command, flag, "N", fmt::format("{} [{}]", help, value),
      [&value, flag](const std::string& text) { value = parse_whole<Integer>(flag, text); });
}

template <class Integer>
void add_whole(CLI::App& command, const std::string& flag, const std::string& help,
               std::optional<Integer>& value) {
  add(command, flag, "N", help,
      [&value, flag](const std::string& text) { value = parse_whole<Integer>(flag, text); });
}

// At the commas outside brackets and backticks, since a term's name can hold one.
inline std::vector<std::string> split_terms(const std::string& text) {
  std::vector<std::string> names(1);
  int depth = 0;
  bool quoted = false;
  for (const char c : text) {
    quoted = quoted != (c == '`');
    if (!quoted && (c == '(' || c == '[')) ++depth;
    if (!quoted && (c == ')' || c == ']')) --depth;
    if (c == ',' && depth == 0 && !quoted) {
      names.emplace_back();
    } else {
      names.back() += c;
    }
  }
  return names;
}

inline void add_names(CLI::App& command, const std::string& flag, const std::string& help,
                      std::vector<std::string>& terms) {
  add_each(command, flag, "LIST", help, [&terms](const std::string& text) {
    for (std::string& name : split_terms(text)) terms.push_back(std::move(name));
  });
}

inline void add_reals(CLI::App& command, const std::string& flag, const std::string& help,
                      std::vector<double>& values) {
  add_each(command, flag, "LIST", help, [&values, flag](const std::string& text) {
    values.push_back(parse_real(flag, text));
  })->delimiter(',');
}

template <class Enumeration>
void add_choices(CLI::App& command, const std::string& flag, const std::string& by_default,
                 std::vector<Enumeration>& values) {
  add_each(command, flag, "LIST",
           fmt::format("Any of {} [{}]", fmt::join(names_of(Enumeration{}), ","), by_default),
           [&values, flag](const std::string& text) {
             values.push_back(parse_choice<Enumeration>(flag, text));
           })
      ->delimiter(',');
}

}  // namespace riskset::detail
