#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>

#include "riskset/riskset.hpp"

namespace support {

// Infinite and missing values agree only with themselves.
inline testing::AssertionResult agree(double found, double expected, double tolerance) {
  const bool both_missing = std::isnan(found) && std::isnan(expected);
  if (both_missing || found == expected || std::abs(found - expected) <= tolerance)
    return testing::AssertionSuccess();
  return testing::AssertionFailure() << found << " is not " << expected << " within " << tolerance;
}

inline testing::AssertionResult holds(const std::string& text, const std::string& part) {
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "no \"" << part << "\" in: " << text;
}

inline testing::AssertionResult refused(const std::function<void()>& call,
                                        const std::string& part) {
  try {
    call();
  } catch (const riskset::InputError& error) {
    return holds(error.what(), part);
  }
  return testing::AssertionFailure() << "not refused; expected: " << part;
}

// The message of the warning with that code, or nothing.
inline std::string warning(const riskset::Result& result, const std::string& code) {
  for (const riskset::Warning& found : result.warnings) {
    if (found.code == code) return found.message;
  }
  return {};
}

template <class Row>
Row row_of(const std::vector<Row>& rows, const std::string& term, const std::string& method) {
  for (const Row& row : rows) {
    if (row.term == term && row.method == method) return row;
  }
  throw std::out_of_range("no " + method + " row for " + term);
}

// Names a parameterised test after its parameter.
inline constexpr auto kByName = [](const auto& info) { return testing::PrintToString(info.param); };

}  // namespace support
