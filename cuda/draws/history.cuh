// One thread block draws one history, by the draw_in_block() of its kind.
#pragma once

#include "draws/lifetimes.cuh"
#include "draws/multipliers.cuh"
#include "draws/parametric.cuh"
#include "draws/permutation.cuh"

namespace riskset::detail {

inline RISKSET_PHASE void draw_history(const Plan& plan, std::int64_t replicate,
                                       const BlockTeam& team, const BlockArrays& arrays) {
  const CurandStream stream{plan.draw.seed, static_cast<std::uint64_t>(replicate)};
  with_tables(plan.draw,
              [&](const auto& tables) { draw_in_block(tables, plan, stream, team, arrays); });
}

}  // namespace riskset::detail
