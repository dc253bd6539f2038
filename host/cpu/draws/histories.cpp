// Hands each step of a draw to the plan's own kind of draw.
#include "cpu/draws/histories.hpp"

#include "cpu/draws/kinds.hpp"

namespace riskset::detail::RISKSET_ISA {

DrawArrays take_draw_arrays(const Plan& plan, Arena& arena) {
  DrawArrays arrays{};
  with_tables(plan.draw, [&](const auto& tables) { take_arrays(tables, plan, arena, arrays); });
  return arrays;
}

void draw_histories(const Plan& plan, const LaneReplicates& replicates, const DrawArrays& arrays) {
  with_tables(plan.draw, [&](const auto& tables) { draw_lanes(tables, plan, replicates, arrays); });
}

void describe_lane(const Plan& plan, const DrawArrays& arrays, int lane, DrawnRow* rows) {
  with_tables(plan.draw, [&](const auto& tables) { describe(tables, plan, arrays, lane, rows); });
}

void describe_moved(const Plan& plan, const DrawArrays& arrays, int lane, DrawnRow* rows) {
  const Layout& layout = plan.model.layout;
  const MovedRows moved(plan, arrays);
  for (int row = 0; row < layout.rows; ++row) {
    rows[row] = {static_cast<int>(arrays.permutation.subject[flat_index(row, kLanes, lane)]),
                 moved.status(row, layout.row_group[row] >= 0).lane(lane) != 0, 1,
                 moved.time(row).lane(lane)};
  }
}

}  // namespace riskset::detail::RISKSET_ISA
