// The independent units over which a sandwich variance is summed.
#pragma once

#include "replicate/models/model.hpp"

namespace riskset::detail {

// The rows of each cluster. It is empty if the rows are independent.
struct Clusters {
  View<int> begin;  // one more than there are clusters
  View<int> rows;

  // A unit is a cluster, or a row if there are none.
  [[nodiscard]] RISKSET_INLINE int units(const Model& model) const {
    return begin.empty() ? model.layout.rows : static_cast<int>(begin.size) - 1;
  }
  // The sum of value(row) over the unit's rows.
  template <class Real, class Value>
  [[nodiscard]] RISKSET_TEAM Real total(int unit, Value value) const {
    if (begin.empty()) return value(unit);
    Real sum = 0.0;
    for (int k = begin[unit]; k < begin[unit + 1]; ++k) sum += value(rows[k]);
    return sum;
  }
  // A unit that was drawn k times is k units, so its squared total counts 1 / k times.
  template <class Real, class History>
  [[nodiscard]] RISKSET_TEAM Real per_draw(const Model& model, const History& history,
                                           int unit) const {
    const int row = begin.empty() ? unit : rows[begin[unit]];
    const Real times = history.multiplier(row) / (begin.empty() ? 1 : model.copies_of(row));
    return choose(times > 0.0, 1.0 / times, 0.0);
  }

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, begin, rows);
  }
};

}  // namespace riskset::detail
