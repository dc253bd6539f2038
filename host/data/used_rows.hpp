// Which rows of a table a model uses, and why it leaves out the others.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "data/design.hpp"
#include "formula/model_frame.hpp"

namespace riskset::detail {

// As in R, a row for which the subset is missing lies outside it.
std::vector<bool> rows_outside(const std::string& subset, const ModelFrame& frame);

// As Design::averaged_over, which is empty if `over` is.
std::vector<std::uint8_t> rows_averaged_over(const std::string& over, const ModelFrame& frame,
                                             const Design& design);

class UsedRows {
 public:
  // The frame must know its subset.
  explicit UsedRows(const ModelFrame& frame);

  void drop_if(const std::string& reason, const std::function<bool(std::size_t row)>& test);
  // Gives the design its rows, and its warning about the dropped ones.
  void settle(Design& design) const;
  // Leaves a column with those rows alone.
  static void keep(Column& column, const Design& design);

 private:
  [[nodiscard]] bool in_subset(std::size_t row) const {
    return frame_.outside.empty() || !frame_.outside[row];
  }

  const ModelFrame& frame_;
  std::vector<bool> dropped_;
  std::vector<std::string> reasons_;
};

}  // namespace riskset::detail
