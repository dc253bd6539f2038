// Draws one history in each lane. Compiled without fused multiply-adds: see rounded_product().
#include "cpu/lane_histories.hpp"
#include "cpu/lane_sort.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

// use(ticket, word) for each ticket.
template <class Use>
RISKSET_INLINE void for_each_word(const Draw& draw, const LaneReplicates& replicates,
                                  std::uint32_t purpose, Use use) {
  const Stream<LaneWords> stream{draw.seed, LaneWords(hn::LoadU(WordTag{}, replicates.data()))};
  const int tickets = draw.tickets;
  for (int first = 0; first < tickets; first += kWordsPerBlock) {
    const Block<LaneWords> block = stream.block(purpose, first / kWordsPerBlock);
    RISKSET_UNROLL
    for (int word = 0; word < kWordsPerBlock; ++word) {
      if (first + word < tickets) use(first + word, block[word]);
    }
  }
}

// A type of this file alone, so that pick() is not shared between instruction sets.
struct SingleStream : Stream<std::uint64_t> {};

__attribute__((noinline)) LaneWords pick_one_by_one(const Draw& draw,
                                                    const LaneReplicates& replicates, int ticket,
                                                    LaneWords words) {
  LaneIntegers picks = unpack(words);
  for (int lane = 0; lane < kLanes; ++lane) {
    picks[lane] = pick(draw, SingleStream{{draw.seed, replicates[lane]}}, ticket, picks[lane]);
  }
  return LaneWords(hn::LoadU(WordTag{}, picks.data()));
}

// use(ticket, lane, pick). Only a word that pick() might reject leaves the lanes.
template <class Use>
RISKSET_INLINE void for_each_pick(const Draw& draw, const LaneReplicates& replicates, Use use) {
  const hn::RebindToSigned<WordTag> signed_tag;
  const int* const pool_begin = draw.pool_begin.data;
  const int* const pool_size = draw.pool_size.data;
  for_each_word(draw, replicates, kForPicks, [&](int ticket, LaneWords words) {
    const LaneWords size(pool_size[ticket]);
    const LaneWords product = wide_product(words, size);
    LaneWords picked(hn::Add(high_half(product).raw, LaneWords(pool_begin[ticket]).raw));
    const auto doubtful =
        hn::Lt(hn::BitCast(signed_tag, low_half(product).raw), hn::BitCast(signed_tag, size.raw));
    if (!hn::AllFalse(signed_tag, doubtful)) {
      picked = pick_one_by_one(draw, replicates, ticket, words);
    }
    const LaneIntegers picks = unpack(picked);
    RISKSET_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) use(ticket, lane, picks[lane]);
  });
}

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
  for_each_pick(plan.draw, replicates,
                [&](int, int lane, std::uint64_t picked) { ++tally[picked * kLanes + lane]; });
  total_by_row(plan, arrays.multiplier, [&](int ticket) {
    const hn::Rebind<std::uint32_t, WordTag> narrow;
    return to_real(
        LaneWords(hn::PromoteTo(WordTag{}, hn::LoadU(narrow, tally + cell(ticket, kLanes, 0)))));
  });
}

void draw_exponentials(const Plan& plan, const LaneReplicates& replicates,
                       const DrawArrays& arrays) {
  for_each_word(plan.draw, replicates, kForExponentials, [&](int ticket, LaneWords words) {
    arrays.variate[ticket] = unit_exponential(to_real(words));
  });
  total_by_row(plan, arrays.multiplier, [&](int ticket) { return arrays.variate[ticket]; });
}

void draw_permutations(const Plan& plan, const LaneReplicates& replicates,
                       const DrawArrays& arrays) {
  const Layout& layout = plan.model.layout;
  const int rows = layout.rows;
  for_each_word(plan.draw, replicates, kForExponentials, [&](int row, LaneWords words) {
    arrays.variate[row] = failure_key(to_real(words), plan.draw.log_risk[row]);
  });
  for_each_pick(plan.draw, replicates, [&](int row, int lane, std::uint64_t picked) {
    arrays.permutation.picks[cell(lane, rows, row)] = static_cast<int>(picked);
  });
  const std::uint64_t row_mask = ~std::uint64_t{0} >> __builtin_clzll(rows);
  pack_keys(arrays, rows, row_mask);
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const int begin = layout.stratum_begin[stratum];
    sort_lanes(arrays.sort_keys + begin, layout.stratum_begin[stratum + 1] - begin);
  }
  for (int lane = 0; lane < kLanes; ++lane) {
    PermutationArrays own = arrays.permutation;
    own.picks += cell(lane, rows, 0);
    own.subject += cell(lane, rows, 0);
    for (int stratum = 0; stratum < layout.strata; ++stratum) {
      order_by_key(arrays, lane, layout.stratum_begin[stratum], layout.stratum_begin[stratum + 1],
                   row_mask);
      deal_positions(layout, stratum, own);
    }
  }
  const int columns = plan.model.columns;
  for (int row = 0; row < rows; ++row) {
    Lanes* const to = arrays.moved.x + cell(row, columns, 0);
    for (int lane = 0; lane < kLanes; ++lane) {
      const int subject = arrays.permutation.subject[cell(lane, rows, row)];
      move_covariates(plan.model.x.data, columns, subject, to, lane);
    }
  }
}

void draw_lifetimes(const Plan& plan, const LaneReplicates& replicates, const DrawArrays& arrays) {
  std::uint32_t* const tally = arrays.tally;
  std::memset(tally, 0, cell(plan.draw.lifetimes.cells, kLanes, 0) * sizeof *tally);
  for_each_word(plan.draw, replicates, kForExponentials, [&](int row, LaneWords words) {
    arrays.variate[row] = failure_key(to_real(words), plan.draw.log_risk[row]);
  });
  for_each_word(plan.draw, replicates, kForCensoring,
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
