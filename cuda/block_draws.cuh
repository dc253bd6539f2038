// One thread block draws one history.
#pragma once

#include <cuda_runtime.h>
#include <curand_philox4x32_x.h>

#include "block_arrays.hpp"
#include "block_team.cuh"
#include "rank_tree.cuh"
#include "replicate/lifetimes.hpp"
#include "replicate/parametric_draws.hpp"
#include "replicate/risk_sets.hpp"
#include "replicate/timed_draws.hpp"

namespace riskset::detail {

// The Stream of replicate/philox.hpp, from cuRAND.
struct CurandStream {
  std::uint64_t seed;
  std::uint64_t replicate;

  [[nodiscard]] RISKSET_PHASE Block<std::uint64_t> block(std::uint32_t purpose,
                                                         std::uint32_t index) const {
    const auto low = [](std::uint64_t x) { return static_cast<unsigned>(x); };
    const uint4 words =
        curand_Philox4x32_10(uint4{index, purpose, low(replicate), low(high_half(replicate))},
                             uint2{low(seed), low(high_half(seed))});
    return {words.x, words.y, words.z, words.w};
  }
};

// use(ticket, word) for this thread's share of the tickets.
template <class Use>
__device__ void for_own_words(const Draw& draw, const CurandStream& stream, std::uint32_t purpose,
                              ThreadShare share, Use use) {
  const int tickets = purpose == kForPicks ? static_cast<int>(draw.pool_size.size) : draw.tickets;
  share.for_each((tickets + kWordsPerBlock - 1) / kWordsPerBlock, [&](int index) {
    const Block<std::uint64_t> block = stream.block(purpose, index);
    RISKSET_UNROLL
    for (int word = 0; word < kWordsPerBlock; ++word) {
      const int ticket = index * kWordsPerBlock + word;
      if (ticket < tickets) use(ticket, block[word]);
    }
  });
}

template <class Use>
__device__ void for_each_word(const Draw& draw, const CurandStream& stream, std::uint32_t purpose,
                              Use use) {
  for_own_words(draw, stream, purpose, ThreadShare::in_block(), use);
  BlockTeam::sync();
}

// The three steps to the multipliers, each after a barrier. Several blocks may share them.

inline __device__ void clear_tally(const Draw& draw, ThreadShare share, const BlockArrays& arrays) {
  if (draw.kind == DrawKind::kCounts)
    share.for_each(draw.tickets, [&](int ticket) { arrays.tally[ticket] = 0; });
}

inline __device__ void draw_tickets(const Draw& draw, const CurandStream& stream, ThreadShare share,
                                    const BlockArrays& arrays) {
  if (draw.kind == DrawKind::kCounts) {
    for_own_words(draw, stream, kForPicks, share, [&](int ticket, std::uint64_t word) {
      atomicAdd(&arrays.tally[pick(draw, stream, ticket, word)], 1U);
    });
  } else {
    for_own_words(draw, stream, kForExponentials, share, [&](int ticket, std::uint64_t word) {
      arrays.variate[ticket] = unit_exponential(static_cast<double>(word));
    });
  }
}

inline __device__ double multiplier_of(const Plan& plan, const BlockArrays& arrays, int row) {
  const Draw& draw = plan.draw;
  double total = 0;
  RISKSET_NO_UNROLL
  for (int ticket = draw.row_ticket_begin[row]; ticket < draw.row_ticket_end[row]; ++ticket) {
    total += draw.kind == DrawKind::kCounts ? arrays.tally[ticket] : arrays.variate[ticket];
  }
  return row_multiplier(plan, row, total);
}

inline __device__ void draw_multipliers(const Plan& plan, const CurandStream& stream,
                                        const BlockArrays& arrays) {
  clear_tally(plan.draw, ThreadShare::in_block(), arrays);
  BlockTeam::sync();
  draw_tickets(plan.draw, stream, ThreadShare::in_block(), arrays);
  BlockTeam::sync();
  BlockTeam::for_each(plan.model.layout.rows,
                      [&](int row) { arrays.multiplier[row] = multiplier_of(plan, arrays, row); });
}

// A bitonic network in which every comparison puts the lesser first, so that it needs no padding.
template <class Before>
__device__ void sort_in_block(int* items, int count, Before before) {
  const auto compare_across = [&](int partner_bits) {
    BlockTeam::for_each(count, [&](int low) {
      const int high = low ^ partner_bits;
      if (high <= low || high >= count) return;
      const int first = items[low];
      const int second = items[high];
      if (!before(second, first)) return;
      items[low] = second;
      items[high] = first;
    });
  };
  for (int half = 1; half < count; half *= 2) {
    compare_across(2 * half - 1);
    for (int gap = half / 2; gap > 0; gap /= 2) compare_across(gap);
  }
}

inline __device__ void pick_censored(const Draw& draw, const CurandStream& stream, int* picks) {
  for_each_word(draw, stream, kForPicks, [&](int ticket, std::uint64_t word) {
    picks[place_of_pick(draw, ticket)] = pick(draw, stream, ticket, word);
  });
}

// See permutation_key().
inline __device__ void deal_positions(const Layout& layout, int stratum,
                                      const PermutationArrays& arrays) {
  constexpr int kCensored = -1;
  const int begin = layout.stratum_begin[stratum];
  const int end = layout.stratum_begin[stratum + 1];
  int* const by_key = arrays.by_key + begin;
  RankTree tree(arrays.position + cell(2, begin, 0), end - begin);
  for (int place = end - 1, failures = 0; place >= begin; --place) {
    if (layout.row_group[place] >= 0) {
      ++failures;
      continue;
    }
    const int rank = tree.take(failures + arrays.picks[place] - begin);
    arrays.subject[place] = by_key[rank];
    by_key[rank] = kCensored;
  }
  for (int place = end - 1, rank = 0; place >= begin; --place) {
    if (layout.row_group[place] < 0) continue;
    while (by_key[rank] == kCensored) ++rank;
    arrays.subject[place] = by_key[rank++];
  }
}

// All threads make and sort the keys. Dealing is sequential, so each stratum gets one thread.
inline __device__ void draw_permutation(const Plan& plan, const CurandStream& stream,
                                        const BlockArrays& arrays) {
  const Draw& draw = plan.draw;
  const PermutationArrays permutation = arrays.permutation;
  double* const key = arrays.variate;
  for_each_word(draw, stream, kForExponentials, [&](int row, std::uint64_t word) {
    key[row] = permutation_key(unit_exponential(static_cast<double>(word)), draw.pace[row]);
    permutation.by_key[row] = row;
  });
  pick_censored(draw, stream, permutation.picks);
  sort_in_block(permutation.by_key, draw.tickets, [&](int a, int b) {
    const bool same_stratum = draw.row_stratum[a] == draw.row_stratum[b];
    return same_stratum && key[a] != key[b] ? key[a] < key[b] : a < b;
  });
  BlockTeam::for_each(plan.model.layout.strata, [&](int stratum) {
    deal_positions(plan.model.layout, stratum, permutation);
  });
}

// The failures come one after another, and all threads share the search for each.
inline RISKSET_PHASE void draw_timed_permutation(const Plan& plan, const CurandStream& stream,
                                                 const BlockTeam& team, const BlockArrays& arrays) {
  const Layout& layout = plan.model.layout;
  const PermutationArrays permutation = arrays.permutation;
  double* const left = arrays.variate;
  double& found = arrays.terms.totals[kLargest];
  for_each_word(plan.draw, stream, kForExponentials, [&](int row, std::uint64_t word) {
    left[row] = unit_exponential(static_cast<double>(word));
    permutation.subject[row] = permutation.position[row] = row;
  });
  pick_censored(plan.draw, stream, permutation.picks);
  for (int place = layout.rows - 1; place > 0; --place) {
    const int begin = layout.stratum_begin[plan.draw.row_stratum[place]];
    const int group = layout.row_group[place];
    int from = group < 0 ? permutation.picks[place] : place;
    if (group >= 0 && place > begin) {
      // Negated, and by position, since it is the largest that the team finds.
      double* const wait = arrays.wait + begin;
      const int* const subject = permutation.subject + begin;
      const int count = place - begin + 1;
      BlockTeam::for_each(count, [&](int k) {
        wait[k] = -waiting_time(left[subject[k]], timed_risk(plan, subject[k], group));
      });
      const double shortest = -largest_of(team, wait, count, found);
      BlockTeam::for_each(count, [&](int k) {
        left[subject[k]] =
            left_after(left[subject[k]], timed_risk(plan, subject[k], group), shortest);
        wait[k] = wait[k] == -shortest ? -subject[k] : -kInfinity;
      });
      from = permutation.position[static_cast<int>(-largest_of(team, wait, count, found))];
      BlockTeam::sync();
    }
    BlockTeam::for_each(
        1, [&](int) { take_position(permutation.subject, permutation.position, 1, place, from); });
  }
}

// A counting sort by cell. One thread places the rows, which keeps their order within a cell.
inline __device__ void draw_lifetimes(const Plan& plan, const CurandStream& stream,
                                      const BlockTeam& team, const BlockArrays& arrays) {
  const int cells = plan.draw.lifetimes.cells;
  unsigned* const tally = arrays.tally;
  BlockTeam::for_each(cells, [&](int index) { tally[index] = 0; });
  for_each_word(plan.draw, stream, kForExponentials, [&](int row, std::uint64_t word) {
    arrays.variate[row] =
        failure_key(unit_exponential(static_cast<double>(word)), plan.draw.log_risk[row]);
  });
  for_each_word(plan.draw, stream, kForCensoring, [&](int row, std::uint64_t word) {
    const Fate<double> fate = draw_fate(plan, row, arrays.variate[row], static_cast<double>(word));
    arrays.time[row] = fate.time;
    arrays.cell_of[row] = static_cast<int>(fate.cell);
    atomicAdd(&tally[arrays.cell_of[row]], 1U);
  });
  int* const cell_begin = arrays.cells.cell_begin;
  team.scan(
      cells + 1, RunningSum<double>{1, 0},
      [&](int index) {
        return RunningSum<double>{1, index == 0 ? 0.0 : tally[index - 1]};
      },
      [&](int index, const RunningSum<double>& sum) {
        cell_begin[index] = static_cast<int>(sum.added);
      });
  BlockTeam::for_each(1, [&](int) {
    for (int row = 0; row < plan.model.layout.rows; ++row) {
      const int index = arrays.cell_of[row];
      arrays.permutation.subject[cell_begin[index + 1] - tally[index]--] = row;
    }
  });
  lay_out_cells<BlockTeam>(plan, arrays.cells);
}

inline RISKSET_PHASE void draw_lives(const Plan& plan, const CurandStream& stream,
                                     const BlockArrays& arrays) {
  int* const subject = arrays.permutation.subject;
  for_each_word(plan.draw, stream, kForExponentials, [&](int row, std::uint64_t word) {
    arrays.variate[row] = unit_exponential(static_cast<double>(word));
    subject[row] = row;
  });
  for_each_word(plan.draw, stream, kForPicks, [&](int row, std::uint64_t word) {
    subject[row] = pick(plan.draw, stream, row, word);
  });
  for_each_word(plan.draw, stream, kForCensoring,
                [&](int row, std::uint64_t word) { arrays.time[row] = static_cast<double>(word); });
  BlockTeam::for_each(plan.model.layout.rows, [&](int row) {
    const Life<double> life =
        draw_life<double>(plan, row, subject[row], arrays.variate[row], arrays.time[row]);
    arrays.time[row] = life.time;
    arrays.status[row] = life.fails;
  });
}

inline RISKSET_PHASE void draw_history(const Plan& plan, std::int64_t replicate,
                                       const BlockTeam& team, const BlockArrays& arrays) {
  const CurandStream stream{plan.draw.seed, static_cast<std::uint64_t>(replicate)};
  if (!plan.draw.trends.empty()) {
    draw_timed_permutation(plan, stream, team, arrays);
  } else if (plan.draw.kind == DrawKind::kPermutation) {
    draw_permutation(plan, stream, arrays);
  } else if (plan.draw.kind == DrawKind::kLifetimes) {
    draw_lifetimes(plan, stream, team, arrays);
  } else if (plan.draw.kind == DrawKind::kParametric) {
    draw_lives(plan, stream, arrays);
  } else {
    draw_multipliers(plan, stream, arrays);
  }
}

}  // namespace riskset::detail
