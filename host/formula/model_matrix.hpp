// Turns terms into columns of numbers, with R's treatment contrasts and names.
#pragma once

#include <string>
#include <vector>

#include "data/column.hpp"
#include "formula/formula.hpp"

namespace riskset::detail {

struct ModelMatrix {
  std::vector<std::string> names;
  std::vector<std::string> sources;
  std::vector<Term> variables;
  std::vector<TimeShape> time_shapes;
  int excess_terms = 0;   // so many, the last
  std::vector<double> x;  // row after row
};

// `values` has a column of `rows` complete values for each variable that is in a term.
ModelMatrix build_model_matrix(const Formula& formula, const std::vector<Column>& values,
                               std::size_t rows);

}  // namespace riskset::detail
