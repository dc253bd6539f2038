// Finds the columns that are mostly one value, and lists their other values.
#pragma once

#include <vector>

#include "cpu/plan_tables.hpp"
#include "model/plan_storage.hpp"

namespace riskset::detail {

struct ColumnSurvey {
  std::vector<double> usual;  // strata by terms
  std::vector<int> dense;     // these two list terms
  std::vector<int> sparse;
  std::size_t entries = 0;  // the values of the sparse terms that are not the usual ones
};

ColumnSurvey survey_columns(const Model& model);

SplitColumns split_columns(const Model& model, const ColumnSurvey& survey, PlanStorage& storage);

}  // namespace riskset::detail
