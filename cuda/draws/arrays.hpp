// The memory in which a thread block draws one history.
#pragma once

#include "replicate/base/arena.hpp"
#include "row_order.hpp"

namespace riskset::detail {

// A censored position's pick, and the rank that it comes to; see deal_positions().
struct alignas(8) CensoredRank {
  int rank;
  int pick;
};

struct DrawArrays {
  // The history.
  double* multiplier;
  int* subject;    // who holds each position
  double* time;    // of each subject; from a parametric draw, of each position
  double* status;  // from a parametric draw
  int* cell_begin;
  // The rest are needed only while drawing.
  unsigned* tally;
  double* variate;
  int* cell_of;            // each subject's
  int* by_key;             // subjects by rising failure key, within each stratum
  CensoredRank* censored;  // two lists of them
  // For a permutation with tt().
  int* picks;     // pick() of each position
  int* position;  // of each subject
  double* wait;
};

// Each kind of draw has arrays that are kept while its history is solved, and scratch that is not.
// The general kernel keeps the `whole` history, and has cell_begin in its CellLayout.

RISKSET_INLINE void take_kept(const MultiplierTables& /*tables*/, const Plan& plan, bool whole,
                              Arena& arena, DrawArrays& arrays) {
  if (whole) arrays.multiplier = arena.take<double>(plan.model.layout.rows);
}

RISKSET_INLINE void take_scratch(const MultiplierTables& /*tables*/, const Plan& plan, Arena& arena,
                                 DrawArrays& arrays) {
  const std::size_t slots = whole_warps(plan.draw.units);  // see slot_of()
  if (plan.draw.kind == DrawKind::kCounts) {
    arrays.tally = arena.take<unsigned>(slots);
  } else {
    arrays.variate = arena.take<double>(slots);
  }
}

RISKSET_INLINE void take_kept(const PermutationTables& /*tables*/, const Plan& plan, bool /*whole*/,
                              Arena& arena, DrawArrays& arrays) {
  arrays.subject = arena.take<int>(plan.model.layout.rows);
}

RISKSET_INLINE void take_scratch(const PermutationTables& /*tables*/, const Plan& plan,
                                 Arena& arena, DrawArrays& arrays) {
  const int rows = plan.model.layout.rows;
  if (plan.model.varies_in_time()) {
    arrays.variate = arena.take<double>(rows);
    arrays.wait = arena.take<double>(rows);
    arrays.picks = arena.take<int>(rows);
    arrays.position = arena.take<int>(rows);
    return;
  }
  arrays.by_key = arena.take<int>(rows);
  Arena after_sorting = arena;
  arrays.censored = after_sorting.take<CensoredRank>(2 * plan.draw.urn_size.size);
  arrays.variate = arena.take<double>(rows);
  if (after_sorting.used > arena.used) arena = after_sorting;
}

RISKSET_INLINE void take_kept(const LifetimeTables& tables, const Plan& plan, bool whole,
                              Arena& arena, DrawArrays& arrays) {
  arrays.subject = arena.take<int>(plan.model.layout.rows);
  if (whole) {
    arrays.time = arena.take<double>(plan.model.layout.rows);
  } else {
    arrays.cell_begin = arena.take<int>(tables.cells + 1);
  }
}

RISKSET_INLINE void take_scratch(const LifetimeTables& /*tables*/, const Plan& plan, Arena& arena,
                                 DrawArrays& arrays) {
  arrays.cell_of = arena.take<int>(plan.model.layout.rows);
}

RISKSET_INLINE void take_kept(const ParametricTables& /*tables*/, const Plan& plan, bool /*whole*/,
                              Arena& arena, DrawArrays& arrays) {
  const int rows = plan.model.layout.rows;
  arrays.subject = arena.take<int>(rows);
  arrays.time = arena.take<double>(rows);
  arrays.status = arena.take<double>(rows);
}

RISKSET_INLINE void take_scratch(const ParametricTables& /*tables*/, const Plan& plan, Arena& arena,
                                 DrawArrays& arrays) {
  arrays.variate = arena.take<double>(plan.draw.units);
}

}  // namespace riskset::detail
