// What the CPU's fast paths work out once for a plan. These are views of a PreparedPlan.
#pragma once

#include <cstdint>

#include "replicate/draws/variates.hpp"
#include "replicate/models/cox/running_means.hpp"

namespace riskset::detail {

enum class FastPath : std::uint8_t {
  kNone,
  kCounted,  // models/counted_likelihood.hpp
  kCells,    // models/cell_likelihood.hpp
  kTimed,    // models/timed_likelihood.hpp
};

// Whether the path can serve the plan, as far as its sizes and options tell.
RISKSET_INLINE bool can_take(FastPath path, const Plan& plan) {
  const Model& model = plan.model;
  if (path == FastPath::kNone) return true;
  const bool in_place = keeps_rows_in_place(plan.draw.kind);
  const bool estimates = plan.statistic == Statistic::kEstimate && plan.warm_start;
  if (!has_exp_risks(plan) || model.terms == 0 || model.layout.groups == 0) return false;
  if (path == FastPath::kCounted) return in_place && estimates && has_plain_risks(plan);
  if (path == FastPath::kTimed)
    return in_place && estimates && model.varies_in_time() && !model.layout.delayed_entry;
  constexpr int kMostMovedGroups = 1 << 24;  // so that a cell's place in memory fits 32 bits
  if (!in_place && model.layout.groups > kMostMovedGroups) return false;
  const bool tests = plan.statistic == Statistic::kScorePair ||
                     (plan.statistic == Statistic::kSignedRoot && plan.warm_start);
  return !model.varies_in_time() && (estimates || (tests && !in_place));
}

// Whether such a path finds its starts in single precision.
RISKSET_INLINE bool starts_in_singles(const Plan& plan) {
  constexpr int kMostRows = 1 << 17;  // beyond this a thread's memory counts for more
  return plan.statistic != Statistic::kScorePair && plan.draw.units <= kMostSingleUnits &&
         plan.model.layout.rows <= kMostRows;
}

// If not, the rows move, or another start could lead to another maximum.
RISKSET_INLINE bool can_start_by_influence(const Plan& plan) {
  return keeps_rows_in_place(plan.draw.kind) && plan.statistic == Statistic::kEstimate &&
         plan.warm_start && plan.model.is_concave() && !plan.influence.empty();
}

// Whether all that is read off a solved replicate is curves, with the model's standard errors.
RISKSET_INLINE bool reads_curves_only(const Plan& plan) {
  const Curves& curves = plan.derived;
  return !plan.robust && curves.columns() > 0 && curves.columns() == plan.derived.columns();
}

// Up to here, the cube of a sum of risks cannot overflow.
inline constexpr double kMostCellLogRisk = 100;

struct SparseEntry {
  int row;
  int column;
  double value;
};

// The terms in another order: the dense ones, and then the sparse. A sparse column, such as a
// level of a factor, has one usual value in each stratum. That is taken off, which changes no
// partial likelihood, and the few rows that are then not zero are listed.
struct SplitColumns {
  int dense = 0;
  int stride = 0;  // of `x`: the dense columns, and then the offset if there is one
  View<int> term;  // of each column
  View<double> x;
  View<SparseEntry> entries;  // by row, and then by column
  View<int> row_begin;        // into `entries`; one more than there are rows
  View<double> usual;         // strata by columns; 0 for the dense
  View<double> mean;          // of each sparse column, after that is taken off; 0 for the dense
};

// Going back in time, a row joins the risk set in a cell: 2 g if g is the first group that it
// outlives, and 2 g + 1 if it fails in g. A row that entered late leaves again in the cell 2 g of
// the first group that it misses. Where there is no such group the cell is 2 * groups, "nowhere".
struct CellTables {
  View<int> of_row;  // for new lifetimes: of each of LifetimeTables' cells
  // These three are empty without delayed entry.
  View<int> exit_of_row;
  View<int> leavers;                 // the rows that leave, by cell
  View<int> leaver_begin;            // for each group, and then the number of leavers
  View<std::uint8_t> opens_stratum;  // for each group, and then 1
};

struct PlanTables {
  FastPath path = FastPath::kNone;
  // These two are empty unless the path starts in single precision.
  View<float> single_x;   // SplitColumns::x on the path by cells, and else Model::x
  View<float> influence;  // rows by terms: of one copy on the scaled coefficients; or empty
  SplitColumns columns;
  // For a score pair by cells: each row's risk at the fit, and then at each constrained fit.
  View<double> risks;
  CellTables cells;
  // With tt(): rows that have the same values in those columns share a pattern. Each stratum
  // numbers its patterns from 0, as they first occur.
  View<int> pattern;
};

}  // namespace riskset::detail
