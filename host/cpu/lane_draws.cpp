// Draws one history in each lane. Compiled without fused multiply-adds: see rounded_product().
#include "cpu/lane_histories.hpp"
#include "cpu/lane_words.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

template <class TicketValue>
RISKSET_INLINE void total_by_row(const Plan& plan, Lanes* multiplier, TicketValue ticket_value) {
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    Lanes total = 0.0;
    for (int ticket = plan.draw.row_ticket_begin[row]; ticket < plan.draw.row_ticket_end[row];
         ++ticket) {
      total += ticket_value(ticket);
    }
    multiplier[row] = row_multiplier(plan, row, total);
  }
}

void draw_counts(const Plan& plan, const LaneReplicates& replicates, const DrawArrays& arrays) {
  std::uint32_t* const tally = arrays.tally;
  std::memset(tally, 0, cell(plan.draw.tickets, kLanes, 0) * sizeof *tally);
  for_each_pick(plan.draw, replicates, [&](int, LaneWords picked) {
    const LaneIntegers picks = unpack(picked);
    RISKSET_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) ++tally[picks[lane] * kLanes + lane];
  });
  total_by_row(plan, arrays.multiplier, [&](int ticket) {
    return to_real(LaneWords(
        hn::PromoteTo(WordTag{}, hn::LoadU(NarrowTag{}, tally + cell(ticket, kLanes, 0)))));
  });
}

void draw_exponentials(const Plan& plan, const LaneReplicates& replicates,
                       const DrawArrays& arrays) {
  draw_unit_exponentials(plan.draw, replicates, arrays.variate);
  total_by_row(plan, arrays.multiplier, [&](int ticket) { return arrays.variate[ticket]; });
}

void draw_lifetimes(const Plan& plan, const LaneReplicates& replicates, const DrawArrays& arrays) {
  std::uint32_t* const tally = arrays.tally;
  std::memset(tally, 0, cell(plan.draw.lifetimes.cells, kLanes, 0) * sizeof *tally);
  draw_unit_exponentials(plan.draw, replicates, arrays.variate);
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    arrays.variate[row] = failure_key(arrays.variate[row], plan.draw.log_risk[row]);
  }
  for_each_word(plan.draw, replicates, kForCensoring, plan.draw.tickets,
                [&](int row, LaneWords words) { arrays.time[row] = to_real(words); });
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    const Fate<Lanes> fate = draw_fate(plan, row, arrays.variate[row], arrays.time[row]);
    arrays.variate[row] = fate.cell;
    arrays.time[row] = fate.time;
    const LaneIntegers cells = unpack(fate.cell);
    for (int lane = 0; lane < kLanes; ++lane) ++tally[cells[lane] * kLanes + lane];
  }
}

}  // namespace

void draw_histories(const Plan& plan, const LaneReplicates& replicates, const DrawArrays& arrays) {
  switch (plan.draw.kind) {
    case DrawKind::kCounts:
      draw_counts(plan, replicates, arrays);
      break;
    case DrawKind::kExponentials:
      draw_exponentials(plan, replicates, arrays);
      break;
    case DrawKind::kPermutation:
      draw_permutations(plan, replicates, arrays);
      break;
    case DrawKind::kLifetimes:
      draw_lifetimes(plan, replicates, arrays);
      break;
  }
}

}  // namespace riskset::detail::RISKSET_ISA
