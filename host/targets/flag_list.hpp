// Where a type of target declares its flags. Each becomes a flag of fit, boot and study, a keyword
// in Python and a name in the C API.
#pragma once

#include <fmt/format.h>

#include <functional>
#include <string>
#include <vector>

#include "names.hpp"

namespace riskset::detail {

class FlagList {
 public:
  using Setter = std::function<void(const std::string&)>;

  virtual ~FlagList() = default;

  virtual void add_switch(const std::string& flag, const std::string& help, bool& value) = 0;
  // A list of numbers, separated by commas.
  virtual void add_numbers(const std::string& flag, const std::string& help,
                           std::vector<double>& values) = 0;
  // The flag may be repeated, and gives one text each time.
  virtual void add_texts(const std::string& flag, const std::string& help,
                         std::vector<std::string>& values) = 0;
  // `form` stands for the value in the help. `set` throws InputError if the value is bad.
  virtual void add_value(const std::string& flag, const std::string& form, const std::string& help,
                         const Setter& set) = 0;

  // One of the names that host/names.hpp gives the enumeration.
  template <class Enumeration, class Value>
  void add_choice(const std::string& flag, const std::string& help, Value& value) {
    add_value(
        flag, fmt::format("{}", fmt::join(names_of(Enumeration{}), "|")), help,
        [&value, flag](const std::string& text) { value = parse_choice<Enumeration>(flag, text); });
  }
};

}  // namespace riskset::detail
