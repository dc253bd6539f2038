// From a text's bytes to UTF-8.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "riskset/result.hpp"

namespace riskset::detail {

// One of the few bytes of a text that are not UTF-8.
struct StrayByte {
  std::uint32_t line = 0;
  std::string read_as;
};

struct Decoded {
  std::string text;
  std::vector<StrayByte> strays{};
};

// Without an encoding it is detected, and a guess is reported.
Decoded decode(std::string bytes, const std::string& name, std::vector<Warning>& warnings,
               const std::string& encoding = {});

// The same for the texts of a data set, which share an encoding.
void decode_each(const std::vector<std::string*>& texts, const std::string& name,
                 std::vector<Warning>& warnings);

}  // namespace riskset::detail
