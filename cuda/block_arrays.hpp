// The memory of one thread block. It comes in three tiers, the smallest and most used first, and
// each tier lies whole in shared memory or in the block's part of a global workspace.
#pragma once

#include <array>

#include "replicate/draws.hpp"
#include "replicate/workspace.hpp"

namespace riskset::detail {

inline constexpr int kTermTier = 0;
inline constexpr int kRowTier = 1;
inline constexpr int kWideTier = 2;
inline constexpr int kTiers = 3;

struct BlockArrays {
  TermArrays<double> terms;
  SumArrays<double> sums;
  double* multiplier;
  PermutationArrays permutation;
  // Needed only while drawing, as are all of `permutation` but the subjects. They share their
  // memory with `sums`.
  unsigned* tally;
  double* variate;
};

RISKSET_INLINE BlockArrays take_block_arrays(const Plan& plan, std::array<Arena, kTiers>& tiers) {
  const int rows = plan.model.layout.rows;
  Arena& row_tier = tiers[kRowTier];
  BlockArrays arrays{};
  arrays.terms = take_term_arrays<double>(plan.model, tiers[kTermTier]);
  const bool permuted = plan.draw.kind == DrawKind::kPermutation;
  if (permuted) {
    arrays.permutation.subject = row_tier.take<int>(rows);
  } else {
    arrays.multiplier = row_tier.take<double>(rows);
  }
  Arena drawing = row_tier;
  if (plan.draw.kind == DrawKind::kCounts) {
    arrays.tally = drawing.take<unsigned>(plan.draw.tickets);
  } else {
    arrays.variate = drawing.take<double>(plan.draw.tickets);
  }
  if (permuted) {
    arrays.permutation.by_key = drawing.take<int>(rows);
    arrays.permutation.picks = drawing.take<int>(rows);
    arrays.permutation.position = drawing.take<int>(rows);
  }
  arrays.sums = take_sum_arrays<double>(plan.model, row_tier, tiers[kWideTier]);
  if (drawing.used > row_tier.used) row_tier.used = drawing.used;
  return arrays;
}

// Shared memory starts with the BlockArrays themselves, which would otherwise fill the registers,
// and then the scratch of the CUB collectives.
inline constexpr std::size_t kCollectiveOffset = 512;
inline constexpr std::size_t kCollectiveBytes = 1536;
inline constexpr std::size_t kSharedHeaderBytes = kCollectiveOffset + kCollectiveBytes;
static_assert(sizeof(BlockArrays) <= kCollectiveOffset);

}  // namespace riskset::detail
