// The formula of a propensity model, such as "trt ~ age + stage".
#pragma once

#include <string>
#include <vector>

#include "data/design.hpp"
#include "data/used_rows.hpp"
#include "formula/formula.hpp"

namespace riskset::detail {

class TreatmentReader {
 public:
  // Drops the rows in which any of its variables is missing. `outcome` is the model's formula.
  TreatmentReader(const std::string& text, const Formula& outcome, const ModelFrame& frame,
                  UsedRows& rows);

  // Call it once the design has its rows.
  Treatment finish(const Design& design);

 private:
  const TableData& table_;
  Expression left_;
  Formula formula_;
  Column arms_;
  std::vector<Column> variables_;
};

}  // namespace riskset::detail
