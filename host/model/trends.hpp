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

// The row's linear predictor, without the log-linear factor of a model with excess().
inline Trend<double> trend_at(const Model& model, const std::vector<double>& beta, int row) {
  return predictor_trend<double>(
      model, columns_of(model, row), [&](int term) { return beta[term]; }, true);
}

// The risk of the model's row, or of a profile, whose columns begin at `x`.
inline RelativeRisk<double> risk_of(const Model& model, const double* beta, const double* x) {
  return row_risk<double>(
      model, [&](int column) { return x[column]; }, [&](int term) { return beta[term]; });
}

inline RelativeRisk<double> risk_at(const Model& model, const std::vector<double>& beta, int row,
                                    const Trend<double>& moment = {1}) {
  if (model.varies_in_time())
    return relative_risk(model.power, trend_at(model, beta, row).dot(moment));
  return risk_of(model, beta.data(), model.x.data + flat_index(row, model.columns, 0));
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
