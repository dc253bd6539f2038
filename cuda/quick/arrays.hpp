// The memory of the quick kernel. Arrays of `void` hold doubles or floats, as the evaluation does.
#pragma once

#include "general/block_arrays.hpp"
#include "newton_progress.hpp"
#include "row_order.hpp"

namespace riskset::detail {

// All that an evaluation keeps of a row. Both are free of the scale of the risks.
template <class Real>
struct alignas(2 * sizeof(Real)) RowPair {
  // Until the risk sets' totals are known, they hold its risk and its weight instead.
  Real gain;  // its share of the risk set that it joins
  // What it adds to the hazard, times the risk of that set; see ScaledHazard. In the end it is the
  // weight of the row's square in the information.
  Real jump;
};

struct alignas(8) TieRows {
  int begin;
  int end;
};

// Of the running sum of the risks.
struct TotalRange {
  double peak = 0;
  double least = kInfinity;  // just after a subtraction
};

inline constexpr int kCountShift = 8;

// Where each of the three scans has its warps' totals: a factor, and then what they add.
inline constexpr int kRiskTotals = 0;
inline constexpr int kHazardTotals = 2;
inline constexpr int kMeanTotals = 4;
// The first two scans leave this column of SegmentArrays::carried free.
inline constexpr int kLastTotal = 2;

struct SegmentArrays : DrawArrays {
  TermArrays<double> terms;
  NewtonProgress* progress;
  void* beta;  // filled up to whole tiles
  // One element for each address.
  unsigned* word;  // the flags, and the count from bit kCountShift on
  double* weight;  // both null if it is the count; negative where a row leaves
  float* single_weight;
  int* x_cell;  // RowOrder::cell_of() its subject; null if the rows keep their places
  void* pairs;
  // A factor and a number for each term: of each segment, what comes before it within its warp.
  void* carried;
  void* warp_totals;
  void* partial;       // for each warp, partial_sums() of them
  TotalRange* ranges;  // for each warp; null without delayed entry
  // These are null if there can be no ties.
  int* ties;    // how many
  int* tie_of;  // for each address that opens one
  TieRows* tie_rows;
  void* tie_x;  // the mean of its rows, laid out as the covariates are
  void* tie_square;
};

// Those of the score, and then of each tile of the information's lower triangle.
RISKSET_INLINE int partial_sums(const RowOrder& order) {
  return order.width * (order.tiles + order.width * static_cast<int>(packed(order.tiles, 0)));
}

RISKSET_INLINE int first_sum_of_tile(const RowOrder& order, int down, int across) {
  return order.width * (order.tiles + order.width * (down * (down + 1) / 2 + across));
}

RISKSET_INLINE void take_tie_arrays(const Plan& plan, const RowOrder& order, Arena& small,
                                    Arena& wide, SegmentArrays& arrays) {
  const Layout& layout = plan.model.layout;
  const int drawn = layout.groups < layout.rows / 2 ? layout.groups : layout.rows / 2;
  const int ties = plan.draw.kind == DrawKind::kLifetimes ? drawn : layout.tied_groups;
  if (ties == 0) return;
  arrays.ties = small.take<int>(1);
  arrays.tie_of = wide.take<int>(order.addresses());
  arrays.tie_rows = wide.take<TieRows>(ties);
  arrays.tie_x = wide.take<double>(flat_index(whole_warps(ties), order.columns, 0));
  arrays.tie_square = wide.take<double>(ties);
}

// The draw shares its memory with the pairs.
RISKSET_INLINE void take_segment_arrays(const Plan& plan, const RowOrder& order,
                                        std::array<Arena, kTiers>& tiers, SegmentArrays& arrays) {
  auto& [small, rows, wide] = tiers;
  const int addresses = order.addresses();
  const int terms = order.tiles * order.width;
  const int warps = order.segments / kWarpThreads;
  arrays = {};
  arrays.terms = take_term_arrays<double>(plan.model, false, small);
  arrays.progress = small.take<NewtonProgress>(1);
  arrays.beta = small.take<double>(terms);
  arrays.warp_totals = small.take<double>(flat_index(warps, kMeanTotals + 1 + terms, 0));
  arrays.partial = wide.take<double>(flat_index(warps, partial_sums(order), 0));
  arrays.carried = wide.take<double>(
      flat_index(1 + (terms < kLastTotal ? kLastTotal : terms), order.segments, 0));
  take_tie_arrays(plan, order, small, wide, arrays);
  arrays.word = rows.take<unsigned>(addresses);
  if (plan.model.layout.delayed_entry) arrays.ranges = small.take<TotalRange>(warps);
  if (!weighs_by_count(plan) || plan.model.layout.delayed_entry) {
    arrays.single_weight = rows.take<float>(addresses);
    arrays.weight = rows.take<double>(addresses);
  }
  if (!keeps_rows_in_place(plan.draw.kind)) arrays.x_cell = rows.take<int>(addresses);
  Arena drawing = rows;
  with_tables(plan.draw, [&](const auto& tables) {
    take_kept(tables, plan, false, drawing, arrays);
    take_scratch(tables, plan, drawing, arrays);
  });
  arrays.pairs = rows.take<RowPair<double>>(addresses);
  if (drawing.used > rows.used) rows.used = drawing.used;
}

// Shared memory starts with a QuickReplicate.
inline constexpr std::size_t kSegmentHeaderBytes = 512;

}  // namespace riskset::detail
