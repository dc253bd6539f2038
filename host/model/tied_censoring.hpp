// Rows that are censored at a time at which several others fail.
#pragma once

#include <cmath>
#include <numeric>

#include "model/host_state.hpp"

namespace riskset::detail {

// The fit has them outlive those failures, but if the times are rounded they may as well have left
// before. This is the first of them, or else the group's first row. Censoring at the last time is
// the end of the study, and does not count.
inline int first_tied_row(const Model& model, int group) {
  const Layout& layout = model.layout;
  int first = layout.group_begin[group];
  const double time = model.stop[first];
  if (layout.group_tie[group] < 0 && model.copies_of(first) == 1) return first;
  if (model.stop[layout.stratum_begin[run_holding(layout.stratum_begin, layout.strata, first)]] ==
      time)
    return first;
  while (model.stop[first - 1] == time) --first;
  return first;
}

// At a weight of 1, and on the group's level. It follows weigh_risk_sets(), as does the next.
inline double risk_in_group(const HostState& host, int row, int group) {
  const Model& model = host.model;
  const double* const x = model.x.data + cell(row, model.columns, 0);
  const double predictor = std::inner_product(x, x + model.terms, host.terms.beta,
                                              model.columns > model.terms ? x[model.terms] : 0.0);
  return std::exp(relative_risk(model.power, predictor).log -
                  kLevelStep * host.sums.group_level[group]);
}

// Of risk times value(row).
template <class Value>
double sum_tied_censored(const HostState& host, int group, Value value) {
  double sum = 0;
  for (int row = first_tied_row(host.model, group); row < host.model.layout.group_begin[group];
       ++row)
    sum += host.problem.history.use(row).weight * value(row) * risk_in_group(host, row, group);
  return sum;
}

}  // namespace riskset::detail
