// The numbers that a model is fitted to: the complete rows of a table, in the table's order.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "riskset/options.hpp"
#include "riskset/table.hpp"

namespace riskset::detail {

// Each array has one element for each row, or none if the model has no such part.
struct Design {
  std::vector<std::string> terms;
  std::vector<double> x;  // row after row
  std::vector<double> start;
  std::vector<double> stop;
  std::vector<std::uint8_t> status;
  std::vector<double> offset;
  std::vector<double> weights;  // sampling weights
  std::vector<double> copies;   // frequency weights
  // Numbered from 0, without gaps.
  std::vector<int> stratum;
  std::vector<int> cluster;
  std::vector<int> within;
  std::vector<int> table_row;

  std::int64_t dropped = 0;
  std::vector<Warning> warnings;

  [[nodiscard]] int rows() const { return static_cast<int>(stop.size()); }
};

// `within` names a column whose groups are resampled apart, or is empty.
Design build_design(const Table& table, std::string_view formula, const FitOptions& options,
                    const std::string& within = {});

}  // namespace riskset::detail
