// The rows of a model as functions of time.
#pragma once

#include <vector>

#include "replicate/models/cox/time_terms.hpp"

namespace riskset::detail {

inline auto columns_of(const Model& model, int row) {
  return [&model, row](int column) { return model.x[flat_index(row, model.columns, column)]; };
}

inline Trend<double> trend_of(const Model& model, int row, int term) {
  return term_trend<double>(model, term, columns_of(model, row));
}

// The row's linear predictor.
inline Trend<double> trend_at(const Model& model, const std::vector<double>& beta, int row) {
  return predictor_trend<double>(
      model, columns_of(model, row), [&](int term) { return beta[term]; }, true);
}

// visit(moment) for each failure time of the row's stratum; once if nothing varies.
template <class Visit>
void for_each_moment(const Model& model, int row, Visit visit) {
  if (!model.varies_in_time()) {
    visit(Trend<double>{1});
    return;
  }
  const Layout& layout = model.layout;
  const int stratum = range_holding(layout.stratum_begin, layout.strata, row);
  for (int group = layout.stratum_group_begin[stratum];
       group < layout.stratum_group_begin[stratum + 1]; ++group) {
    visit(moment_of<double>(model, group));
  }
}

}  // namespace riskset::detail
