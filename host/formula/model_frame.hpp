// The table as a formula sees it.
#pragma once

#include <map>
#include <vector>

#include "data/table_data.hpp"

namespace riskset::detail {

struct ModelFrame {
  const TableData& table;
  std::vector<Warning>& warnings;
  std::vector<bool> outside{};               // of the subset; empty without one
  std::vector<double> copies{};              // frequency weights, which knots and centres count
  std::map<std::size_t, Column> replaced{};  // as a covariate profile sets them
  const ModelFrame* development =
      nullptr;                   // of external data: whose levels, knots and centres hold
  std::size_t replaced_row = 0;  // one in which the replaced columns have their new values

  // A column may be read many times, and its faults are reported once.
  void warn(Warning warning) const {
    for (const Warning& earlier : warnings) {
      if (earlier.message == warning.message) return;
    }
    warnings.push_back(std::move(warning));
  }
};

}  // namespace riskset::detail
