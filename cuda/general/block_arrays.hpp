// The memory of one thread block. It comes in three tiers, the smallest and most used first, and
// each tier lies whole in shared memory or in the block's part of a global workspace.
#pragma once

#include <array>

#include "draws/arrays.hpp"
#include "replicate/draws/lifetimes.hpp"

namespace riskset::detail {

inline constexpr int kTermTier = 0;
inline constexpr int kRowTier = 1;
inline constexpr int kWideTier = 2;
inline constexpr int kTiers = 3;

// The scratch of the draw shares its memory with `sums`.
struct BlockArrays : DrawArrays {
  TermArrays<double> terms;
  SumArrays<double> sums;
  DerivedArrays<double> derived;
  PropensityArrays<double> propensity;
  CellLayout cells;  // for new lifetimes
  Model model;       // with this history's layout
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

RISKSET_INLINE void take_cells(const Plan& plan, Arena& arena, BlockArrays& arrays) {
  const Layout& original = plan.model.layout;
  arrays.cells = take_cell_layout(plan, original.rows, arena);
  arrays.cell_begin = arrays.cells.cell_begin;
  arrays.model.layout.tied_groups = original.groups;
  arrays.model.layout.slots = original.rows + original.groups;
  point_at(arrays.cells, arrays.model.layout);
}

RISKSET_INLINE void take_block_arrays(const Plan& plan, std::array<Arena, kTiers>& tiers,
                                      BlockArrays& arrays) {
  Arena& row_tier = tiers[kRowTier];
  arrays = {};
  arrays.terms = take_term_arrays<double>(plan.model, keeps_meat(plan), tiers[kTermTier],
                                          statistic_columns(plan));
  copy_model(plan.model, arrays.model);
  with_tables(plan.draw,
              [&](const auto& tables) { take_kept(tables, plan, true, row_tier, arrays); });
  if (plan.draw.kind == DrawKind::kLifetimes) take_cells(plan, row_tier, arrays);
  Arena drawing = row_tier;
  with_tables(plan.draw, [&](const auto& tables) { take_scratch(tables, plan, drawing, arrays); });
  arrays.sums = take_sum_arrays<double>(arrays.model, plan.robust, row_tier, tiers[kWideTier]);
  arrays.derived = plan.derived.take_arrays<double>(arrays.model, tiers[kWideTier]);
  arrays.propensity = plan.propensity.take_arrays<double>(tiers[kWideTier]);
  if (drawing.used > row_tier.used) row_tier.used = drawing.used;
}

// Shared memory starts with the BlockArrays themselves, which would otherwise fill the registers,
// and then the scratch of the CUB collectives.
inline constexpr std::size_t kCollectiveOffset = (sizeof(BlockArrays) + 127) / 128 * 128;
inline constexpr std::size_t kCollectiveBytes = 1280;
inline constexpr std::size_t kSharedHeaderBytes = kCollectiveOffset + kCollectiveBytes;

}  // namespace riskset::detail
