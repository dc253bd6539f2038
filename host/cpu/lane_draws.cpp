// Draws one history in each lane. Compiled without fused multiply-adds: see rounded_product().
#include "cpu/lane_histories.hpp"
#include "cpu/lane_words.hpp"
#include "replicate/parametric_draws.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

template <class TicketValue>
RISKSET_INLINE void total_by_row(const Plan& plan, Lanes* multiplier, TicketValue ticket_value) {
  const int rows = plan.model.layout.rows;
  const int* const begin = plan.draw.row_ticket_begin.data;
  if (plan.model.copies.empty()) {
    for (int row = 0; row < rows; ++row) multiplier[row] = ticket_value(begin[row]);
    return;
  }
  for (int row = 0; row < rows; ++row) {
    Lanes total = 0.0;
    for (int ticket = begin[row]; ticket < plan.draw.row_ticket_end[row]; ++ticket) {
      total += ticket_value(ticket);
    }
    multiplier[row] = row_multiplier(plan, row, total);
  }
}

void draw_counts(const Plan& plan, const LaneReplicates& replicates, const DrawArrays& arrays) {
  std::uint32_t* const tally = arrays.tally;
  std::memset(tally, 0, cell(plan.draw.tickets, kLanes, 0) * sizeof *tally);
  // Counted in a loop of their own, so that the processor can overlap the generator's rounds.
  constexpr int kWaiting = 64;
  std::array<LaneIntegers, kWaiting> picks;
  const auto count = [&](int waiting) {
    for (int k = 0; k < waiting; ++k) {
      RISKSET_UNROLL
      for (int lane = 0; lane < kLanes; ++lane) ++tally[picks[k][lane] * kLanes + lane];
    }
  };
  for_each_pick(plan.draw, replicates, [&](unsigned ticket, LaneWords picked) {
    hn::StoreU(picked.raw, WordTag{}, picks[ticket % kWaiting].data());
    if (ticket % kWaiting == kWaiting - 1) count(kWaiting);
  });
  count(plan.draw.tickets % kWaiting);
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

void draw_lives(const Plan& plan, const LaneReplicates& replicates, const DrawArrays& arrays) {
  const MovedArrays moved = arrays.moved;
  const int columns = plan.model.columns;
  draw_unit_exponentials(plan.draw, replicates, arrays.variate);
  for (int row = 0; row < plan.model.layout.rows; ++row) moved.status[row] = row;
  for_each_pick(plan.draw, replicates,
                [&](int row, LaneWords picked) { moved.status[row] = to_real(picked); });
  for_each_word(plan.draw, replicates, kForCensoring, plan.draw.tickets,
                [&](int row, LaneWords words) { moved.time[row] = to_real(words); });
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    const Lanes subject = moved.status[row];
    std::uint32_t* const subjects = arrays.permutation.subject + cell(row, kLanes, 0);
    store_narrow(LaneWords(hn::BitCast(WordTag{}, to_integers(subject))), subjects);
    move_covariates(plan.model.x.data, columns, subjects, moved.x + cell(row, columns, 0));
    const Life<Lanes> life = draw_life(plan, row, subject, arrays.variate[row], moved.time[row]);
    moved.time[row] = life.time;
    moved.status[row] = life.fails;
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
    case DrawKind::kParametric:
      draw_lives(plan, replicates, arrays);
      break;
  }
}

}  // namespace riskset::detail::RISKSET_ISA
