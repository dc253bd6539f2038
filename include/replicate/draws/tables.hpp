// The part of a plan that says how histories are drawn, and the table of the kinds of draw. Each
// kind has a struct of its own arrays. Both back ends overload their drawing functions on that
// struct, so a kind that one of them lacks does not compile.
#pragma once

#include <cstdint>

#include "replicate/draws/guide_table.hpp"

namespace riskset::detail {

// Rows keep their places, and each counts as often as its units were picked, or as the sum of their
// exponential weights. Row r has the units from unit_begin[r] up to unit_end[r].
struct MultiplierTables {
  View<int> unit_begin;
  View<int> unit_end;

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, unit_begin, unit_end);
  }
};

// The subjects are dealt out again to the observed times. Each row gets an exponential, and each
// censored row a pick from those at risk.
struct PermutationTables {
  View<Binary<double>> inverse_risk;  // 1 / risk of each row
  // The same as floats, scaled to lie near 2^23 and padded to an even length; empty if the rows are
  // too many or the risks too far apart for 32-bit keys.
  View<float> rough_inverse_risk;
  // For each position, the failures of its stratum that come earlier in time. A failing position
  // counts those of the strata before it too.
  View<int> failures_before;
  // With tt(), these two take the place of those above.
  View<double> trends;       // each row's linear predictor, as its part for each TimeShape
  View<double> timed_risks;  // groups by rows: what timed_risk() gives; empty if they are many

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, inverse_risk, rough_inverse_risk, failures_before, trends, timed_risks);
  }
};

// Where new censoring times come from. A row is censored at time[k], where k is the last position
// in its stratum whose `uncensored` is at most a uniform number times the row's `bound`. If that
// bound is negative, k is the row itself.
struct CensoringTables {
  View<double> bound;
  View<double> uncensored;  // the reverse Kaplan-Meier curve just after each row's time
  View<double> time;
  GuideTables guides;  // for searching `uncensored`

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, bound, uncensored, time);
    guides.for_each_array(visit);
  }
};

// New lifetimes fall on the observed failure times, so a row ends up in one of a fixed list of
// cells. In each stratum, each group has a cell for the censored who are last at risk at its time
// and then one for its failures, and a last cell holds those censored before any failure.
struct LifetimeTables {
  int cells = 0;
  View<int> cell_group;  // for a stratum's last cell, the first group of the next stratum
  View<std::uint8_t> cell_fails;
  View<double> log_cumhaz;      // for each group, at a log risk of 0
  View<double> censoring_cell;  // the cell of each of CensoringTables::time
  GuideTables guides;           // for searching `log_cumhaz`

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, cell_group, cell_fails, log_cumhaz, censoring_cell);
    guides.for_each_array(visit);
  }
};

RISKSET_INLINE int failure_cell(int stratum, int group) { return 2 * group + stratum + 1; }

// New lifetimes come from a parametric hazard of the Model's family. With delayed entry a row stays
// in its place and is drawn given that it lived to its entry, and the CensoringTables are of the
// time since entry.
struct ParametricTables {
  View<double> coefficients;  // as the Model's terms, of which only the baseline's are read
  // These two are empty without delayed entry.
  View<double> entry_cumhaz;   // each row's cumulative hazard up to its entry
  View<double> own_censoring;  // the time of a row that keeps its censoring

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, coefficients, entry_cumhaz, own_censoring);
  }
};

enum class DrawKind : std::uint8_t {
  kCounts,
  kExponentials,
  kPermutation,
  kLifetimes,
  kParametric
};

RISKSET_INLINE bool keeps_rows_in_place(DrawKind kind) {
  return kind == DrawKind::kCounts || kind == DrawKind::kExponentials;
}

// A unit is what is resampled: one copy of a subject, or a cluster. Units are picked from urns,
// such as one for each stratum: pick k is uniform on the urn_size[k] units from urn_begin[k].
struct Draw {
  DrawKind kind = DrawKind::kCounts;
  bool clustered = false;  // a unit brings all the copies of its rows, not one
  // Whether Efron's method takes a failure that was drawn twice for two tied ones. If not, it is
  // one failure of weight 2. The false ties bias each stratum, however many strata there are.
  bool copies_tie = true;
  int units = 0;
  std::uint64_t seed = 0;
  View<int> urn_begin;
  View<int> urn_size;
  // These two are empty if the rows keep their places.
  View<int> row_stratum;
  View<double> log_risk;

  MultiplierTables multipliers;
  PermutationTables permutation;
  CensoringTables censoring;
  LifetimeTables lifetimes;
  ParametricTables parametric;

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, urn_begin, urn_size, row_stratum, log_risk);
    multipliers.for_each_array(visit);
    permutation.for_each_array(visit);
    censoring.for_each_array(visit);
    lifetimes.for_each_array(visit);
    parametric.for_each_array(visit);
  }
};

// Calls use() with the tables of the draw's own kind.
template <class Use>
RISKSET_INLINE void with_tables(const Draw& draw, Use use) {
  if (draw.kind == DrawKind::kPermutation) return use(draw.permutation);
  if (draw.kind == DrawKind::kLifetimes) return use(draw.lifetimes);
  if (draw.kind == DrawKind::kParametric) return use(draw.parametric);
  return use(draw.multipliers);
}

}  // namespace riskset::detail
