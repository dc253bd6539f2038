// The values of a variable, one for each row of the table.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "riskset/result.hpp"

namespace riskset::detail {

struct Basis;

// In the order in which a mixture of two kinds takes the later.
enum class ColumnKind : std::uint8_t { kLogical, kNumber, kDate, kLabel };

struct Column {
  ColumnKind kind = ColumnKind::kNumber;
  std::vector<double> values;         // NaN where missing; for labels, the index of the level
  std::vector<std::string> levels{};  // sorted, unless the caller gave their order
  // For labels that may be numbers gone wrong: the error to raise unless the formula asks for
  // labels.
  std::string doubt{};
  std::vector<Warning> notes{};  // for whoever uses the column
  std::vector<double> codes{};   // the number behind each level, if these are value labels
  bool is_factor = false;        // as R has it: labels with levels of their own, and not just text
  bool ordered = false;
  std::shared_ptr<const Basis> basis{};       // of a spline, whose values are those of its variable
  std::shared_ptr<const Column> spellings{};  // of a caller's whole numbers that no double holds
  std::shared_ptr<const Basis> contrasts{};   // of a caller's factor, by the codes of its levels

  // Contrasts depend on how many levels there are, so the unused ones stay.
  [[nodiscard]] bool keeps_levels() const { return ordered || contrasts; }
  [[nodiscard]] std::size_t level_at(std::size_t row) const {
    return static_cast<std::size_t>(values[row]);
  }
  [[nodiscard]] const std::string& label_at(std::size_t row) const { return levels[level_at(row)]; }
};

}  // namespace riskset::detail
