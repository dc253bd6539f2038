// The memory of one thread block. It comes in three tiers, the smallest and most used first, and
// each tier lies whole in shared memory or in the block's part of a global workspace.
#pragma once

#include <array>

#include "replicate/draws/lifetimes.hpp"

namespace riskset::detail {

inline constexpr int kTermTier = 0;
inline constexpr int kRowTier = 1;
inline constexpr int kWideTier = 2;
inline constexpr int kTiers = 3;

struct PermutationArrays {
  int* by_key;    // subjects by rising failure key, within each stratum
  int* picks;     // pick() of each position
  int* subject;   // the result: who holds each position
  int* position;  // of each subject, if risks change with time; else each stratum's RankTree
};

struct BlockArrays {
  TermArrays<double> terms;
  SumArrays<double> sums;
  DerivedArrays<double> derived;
  double* multiplier;
  PermutationArrays permutation;  // its subjects serve the lifetimes too
  // For lifetimes: each subject's time, and the model with this history's layout.
  double* time;
  double* status;  // from a parametric draw, whose times are by position
  CellLayout cells;
  Model model;
  // Needed only while drawing, as are all of `permutation` but the subjects. They share their
  // memory with `sums`.
  unsigned* tally;
  double* variate;
  int* cell_of;
  double* wait;
};

// Copies a word at a time, since an assignment would hold the whole Model in registers.
RISKSET_INLINE void copy_model(const Model& from, Model& to) {
  using Word = std::uint64_t;
  static_assert(sizeof(Model) % sizeof(Word) == 0);
  RISKSET_NO_UNROLL
  for (std::size_t word = 0; word < sizeof(Model) / sizeof(Word); ++word)
    ::memcpy(reinterpret_cast<Word*>(&to) + word, reinterpret_cast<const Word*>(&from) + word,
             sizeof(Word));
}

// Each kind of draw has arrays that are kept while its history is solved, and scratch that is not.

RISKSET_INLINE void take_kept(const MultiplierTables& /*tables*/, const Plan& plan, Arena& arena,
                              BlockArrays& arrays) {
  arrays.multiplier = arena.take<double>(plan.model.layout.rows);
}

RISKSET_INLINE void take_scratch(const MultiplierTables& /*tables*/, const Plan& plan, Arena& arena,
                                 BlockArrays& arrays) {
  if (plan.draw.kind == DrawKind::kCounts) {
    arrays.tally = arena.take<unsigned>(plan.draw.units);
  } else {
    arrays.variate = arena.take<double>(plan.draw.units);
  }
}

RISKSET_INLINE void take_kept(const PermutationTables& /*tables*/, const Plan& plan, Arena& arena,
                              BlockArrays& arrays) {
  arrays.permutation.subject = arena.take<int>(plan.model.layout.rows);
}

RISKSET_INLINE void take_scratch(const PermutationTables& /*tables*/, const Plan& plan,
                                 Arena& arena, BlockArrays& arrays) {
  const int rows = plan.model.layout.rows;
  arrays.variate = arena.take<double>(plan.draw.units);
  arrays.permutation.by_key = arena.take<int>(rows);
  arrays.permutation.picks = arena.take<int>(rows);
  arrays.permutation.position = arena.take<int>(flat_index(2, rows, 0));
  if (plan.model.varies_in_time()) arrays.wait = arena.take<double>(rows);
}

RISKSET_INLINE void take_kept(const LifetimeTables& /*tables*/, const Plan& plan, Arena& arena,
                              BlockArrays& arrays) {
  const int rows = plan.model.layout.rows;
  arrays.permutation.subject = arena.take<int>(rows);
  arrays.time = arena.take<double>(rows);
  arrays.cells = take_cell_layout(plan, rows, arena);
  arrays.model.layout.tied_groups = plan.model.layout.groups;
  arrays.model.layout.slots = rows + plan.model.layout.groups;
  point_at(arrays.cells, arrays.model.layout);
}

RISKSET_INLINE void take_scratch(const LifetimeTables& /*tables*/, const Plan& plan, Arena& arena,
                                 BlockArrays& arrays) {
  arrays.variate = arena.take<double>(plan.draw.units);
  arrays.tally = arena.take<unsigned>(plan.draw.lifetimes.cells);
  arrays.cell_of = arena.take<int>(plan.model.layout.rows);
}

RISKSET_INLINE void take_kept(const ParametricTables& /*tables*/, const Plan& plan, Arena& arena,
                              BlockArrays& arrays) {
  const int rows = plan.model.layout.rows;
  arrays.permutation.subject = arena.take<int>(rows);
  arrays.time = arena.take<double>(rows);
  arrays.status = arena.take<double>(rows);
}

RISKSET_INLINE void take_scratch(const ParametricTables& /*tables*/, const Plan& plan, Arena& arena,
                                 BlockArrays& arrays) {
  arrays.variate = arena.take<double>(plan.draw.units);
}

RISKSET_INLINE void take_history_arrays(const Plan& plan, Arena& arena, BlockArrays& arrays) {
  copy_model(plan.model, arrays.model);
  with_tables(plan.draw, [&](const auto& tables) { take_kept(tables, plan, arena, arrays); });
}

RISKSET_INLINE void take_drawing_arrays(const Plan& plan, Arena& arena, BlockArrays& arrays) {
  with_tables(plan.draw, [&](const auto& tables) { take_scratch(tables, plan, arena, arrays); });
}

RISKSET_INLINE void take_block_arrays(const Plan& plan, std::array<Arena, kTiers>& tiers,
                                      BlockArrays& arrays) {
  Arena& row_tier = tiers[kRowTier];
  arrays = {};
  arrays.terms = take_term_arrays<double>(plan.model, keeps_meat(plan), tiers[kTermTier]);
  take_history_arrays(plan, row_tier, arrays);
  Arena drawing = row_tier;
  take_drawing_arrays(plan, drawing, arrays);
  arrays.sums = take_sum_arrays<double>(arrays.model, plan.robust, row_tier, tiers[kWideTier]);
  arrays.derived = plan.derived.take_arrays<double>(arrays.model, tiers[kWideTier]);
  if (drawing.used > row_tier.used) row_tier.used = drawing.used;
}

// Shared memory starts with the BlockArrays themselves, which would otherwise fill the registers,
// and then the scratch of the CUB collectives.
inline constexpr std::size_t kCollectiveOffset = (sizeof(BlockArrays) + 127) / 128 * 128;
inline constexpr std::size_t kCollectiveBytes = 1280;
inline constexpr std::size_t kSharedHeaderBytes = kCollectiveOffset + kCollectiveBytes;

}  // namespace riskset::detail
