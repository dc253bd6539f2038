// Rows that are censored at a time at which several others fail.
#pragma once

#include <cmath>
#include <set>

#include "model/fitted_model.hpp"
#include "model/host_state.hpp"
#include "model/trends.hpp"

namespace riskset::detail {

// The fit has them outlive those failures, but if the times are rounded they may as well have left
// before. This is the first of them, or else the group's first row. Censoring at the last time is
// the end of the study, and does not count.
inline int first_tied_row(const Model& model, int group) {
  const Layout& layout = model.layout;
  int first = layout.group_begin[group];
  const double time = model.stop[first];
  if (layout.group_tie[group] < 0 && model.copies_of(first) == 1) return first;
  if (model.stop[layout.stratum_begin[range_holding(layout.stratum_begin, layout.strata, first)]] ==
      time)
    return first;
  while (model.stop[first - 1] == time) --first;
  return first;
}

// The weight of each sorted row, or 0 if it is censored only to go on in a row that starts as it
// stops. That is one of its cluster, if there are clusters, and one with its covariates, if there
// is such a one. For Fine and Gray's model or an `incidence`, a competing event is no censoring.
inline std::vector<double> leaving_weights(const FittedModel& fitted, bool incidence = false) {
  const Design& design = fitted.design;
  const auto moment = [&](int row, double time) {
    return std::pair(design.cluster.empty() ? 0 : design.cluster[row], time);
  };
  const auto with_covariates = [&](int row, double time) {
    const double* const x = design.x.data() + row * design.terms.size();
    const std::string_view bytes(reinterpret_cast<const char*>(x), design.terms.size() * sizeof *x);
    return std::pair(moment(row, time), bytes);
  };
  std::set<decltype(with_covariates(0, 0))> stops;
  for (int row = 0; row < std::ssize(design.start); ++row) {
    if (design.status[row] == 0) stops.insert(with_covariates(row, design.stop[row]));
  }
  decltype(stops) unchanged;
  std::set<std::pair<int, double>> changed;
  for (int row = 0; row < std::ssize(design.start); ++row) {
    const auto start = with_covariates(row, design.start[row]);
    if (stops.contains(start)) {
      unchanged.insert(start);
    } else {
      changed.insert(start.first);
    }
  }
  std::vector<double> weights;
  for (const int row : fitted.data.order()) {
    const auto stop = with_covariates(row, design.stop[row]);
    const bool competes = (incidence || design.fine_gray) && design.cause[row] > 1;
    const bool goes_on = competes || (design.status[row] == 0 &&
                                      (unchanged.contains(stop) || changed.contains(stop.first)));
    const View<double>& sorted = fitted.model.weights;
    weights.push_back(
        goes_on ? 0 : design.copies_of(row) * (sorted.empty() ? 1 : sorted[weights.size()]));
  }
  return weights;
}

// A row's risk at a weight of 1, and on the group's level. It follows weigh_risk_sets(), as does
// the next.
inline double risk_in_group(const HostState& host, int row, int group) {
  const Model& model = host.model;
  const double* const x = model.x.data + flat_index(row, model.columns, 0);
  return std::exp(risk_of(model, host.terms.beta, x).log -
                  kLevelStep * host.sums.group_level[group]);
}

// The sum of risk times value(row) over a group's tied censored rows.
template <class Value>
double sum_tied_censored(const HostState& host, const std::vector<double>& leaving, int group,
                         Value value) {
  double sum = 0;
  for (int row = first_tied_row(host.model, group); row < host.model.layout.group_begin[group];
       ++row)
    sum += leaving[row] * value(row) * risk_in_group(host, row, group);
  return sum;
}

// For each group: by what share its jump of the cumulative hazard grows if those rows leave first.
// Call it after weigh_risk_sets().
inline std::vector<double> tied_censoring_inflation(HostState& host,
                                                    const std::vector<double>& leaving) {
  std::vector<double> inflation(host.model.layout.groups);
  const auto one = [](int) { return 1.0; };
  sum_over_risk_sets(
      host.problem, one, [&](int group, const auto&, double survivors, double deaths) {
        const double gone = sum_tied_censored(host, leaving, group, one);
        if (gone > 0 && gone < survivors)
          inflation[group] =
              std::log1p(deaths / (survivors - gone)) / std::log1p(deaths / survivors) - 1;
      });
  return inflation;
}

}  // namespace riskset::detail
