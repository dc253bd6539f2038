// Draws a multiplier for each row in each lane: counts of picks, or exponential weights.
#include "cpu/draws/kinds.hpp"
#include "cpu/draws/words.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

template <class UnitValue>
RISKSET_INLINE void total_by_row(const Plan& plan, Lanes* multiplier, UnitValue unit_value) {
  const int rows = plan.model.layout.rows;
  const int* const begin = plan.draw.multipliers.unit_begin.data;
  // In an inner bootstrap, a cluster that the outer one drew twice has two units.
  if (plan.model.copies.empty() && !plan.draw.clustered) {
    for (int row = 0; row < rows; ++row) multiplier[row] = unit_value(begin[row]);
    return;
  }
  for (int row = 0; row < rows; ++row) {
    Lanes total = 0.0;
    for (int unit = begin[row]; unit < plan.draw.multipliers.unit_end[row]; ++unit) {
      total += unit_value(unit);
    }
    multiplier[row] = row_multiplier(plan, row, total);
  }
}

void draw_counts(const Plan& plan, const LaneReplicates& replicates, const DrawArrays& arrays) {
  std::uint32_t* const tally = arrays.tally;
  std::memset(tally, 0, flat_index(plan.draw.units, kLanes, 0) * sizeof *tally);
  // Counted in a loop of their own, so that the processor can overlap the generator's rounds.
  constexpr int kWaiting = 64;
  std::array<LaneIntegers, kWaiting> picks;
  const auto count = [&](int waiting) {
    for (int k = 0; k < waiting; ++k) {
      RISKSET_UNROLL
      for (int lane = 0; lane < kLanes; ++lane) ++tally[picks[k][lane] * kLanes + lane];
    }
  };
  for_each_pick(plan.draw, replicates, [&](unsigned unit, LaneWords picked) {
    hn::StoreU(picked.raw, WordTag{}, picks[unit % kWaiting].data());
    if (unit % kWaiting == kWaiting - 1) count(kWaiting);
  });
  count(plan.draw.units % kWaiting);
  total_by_row(plan, arrays.multiplier, [&](int unit) {
    return to_real(LaneWords(
        hn::PromoteTo(WordTag{}, hn::LoadU(NarrowTag{}, tally + flat_index(unit, kLanes, 0)))));
  });
}

void draw_exponentials(const Plan& plan, const LaneReplicates& replicates,
                       const DrawArrays& arrays) {
  draw_standard_exponentials(plan.draw, replicates, arrays.variate);
  total_by_row(plan, arrays.multiplier, [&](int unit) { return arrays.variate[unit]; });
}

}  // namespace

void take_arrays(const MultiplierTables& /*tables*/, const Plan& plan, Arena& arena,
                 DrawArrays& arrays) {
  const int rows = plan.model.layout.rows;
  if (plan.draw.kind == DrawKind::kCounts) {
    arrays.tally = arena.take<std::uint32_t>(flat_index(plan.draw.units, kLanes, 0));
  } else {
    arrays.variate = arena.take<Lanes>(plan.draw.units);
  }
  arrays.multiplier = arena.take<Lanes>(rows);
}

void draw_lanes(const MultiplierTables& /*tables*/, const Plan& plan,
                const LaneReplicates& replicates, const DrawArrays& arrays) {
  if (plan.draw.kind == DrawKind::kCounts) {
    draw_counts(plan, replicates, arrays);
  } else {
    draw_exponentials(plan, replicates, arrays);
  }
}

void describe(const MultiplierTables& /*tables*/, const Plan& plan, const DrawArrays& arrays,
              int lane, DrawnRow* rows) {
  const Model& model = plan.model;
  for (int row = 0; row < model.layout.rows; ++row) {
    rows[row] = {row, model.layout.row_group[row] >= 0, arrays.multiplier[row].lane(lane),
                 model.stop[row]};
  }
}

}  // namespace riskset::detail::RISKSET_ISA
