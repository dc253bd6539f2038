// Draws new lifetimes from a parametric model in each lane.
#include "replicate/draws/parametric.hpp"
#include "cpu/draws/kinds.hpp"
#include "cpu/draws/words.hpp"

namespace riskset::detail::RISKSET_ISA {

void take_arrays(const ParametricTables& /*tables*/, const Plan& plan, Arena& arena,
                 DrawArrays& arrays) {
  const int rows = plan.model.layout.rows;
  arrays.variate = arena.take<Lanes>(plan.draw.units);
  arrays.permutation.subject = arena.take<std::uint32_t>(flat_index(rows, kLanes, 0));
  arrays.moved.time = arena.take<Lanes>(rows);
  arrays.moved.status = arena.take<Lanes>(rows);
  arrays.moved.x = arena.take<Lanes>(flat_index(most_rows(plan), plan.model.columns, 0));
}

void draw_lanes(const ParametricTables& /*tables*/, const Plan& plan,
                const LaneReplicates& replicates, const DrawArrays& arrays) {
  const MovedArrays moved = arrays.moved;
  const int columns = plan.model.columns;
  draw_standard_exponentials(plan.draw, replicates, arrays.variate);
  for (int row = 0; row < plan.model.layout.rows; ++row) moved.status[row] = row;
  for_each_pick(plan.draw, replicates,
                [&](int row, LaneWords picked) { moved.status[row] = to_real(picked); });
  for_each_word(plan.draw, replicates, kForCensoring, plan.draw.units,
                [&](int row, LaneWords words) { moved.time[row] = to_real(words); });
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    const Lanes subject = moved.status[row];
    std::uint32_t* const subjects = arrays.permutation.subject + flat_index(row, kLanes, 0);
    store_narrow(LaneWords(hn::BitCast(WordTag{}, to_integers(subject))), subjects);
    move_covariates(plan.model.x.data, columns, subjects, moved.x + flat_index(row, columns, 0));
    const ParametricLifetime<Lanes> lifetime =
        draw_parametric_lifetime(plan, row, subject, arrays.variate[row], moved.time[row]);
    moved.time[row] = lifetime.time;
    moved.status[row] = lifetime.fails;
  }
}

void describe(const ParametricTables& /*tables*/, const Plan& plan, const DrawArrays& arrays,
              int lane, DrawnRow* rows) {
  describe_moved(plan, arrays, lane, rows);
}

}  // namespace riskset::detail::RISKSET_ISA
