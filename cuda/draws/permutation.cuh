// One thread block draws a weighted permutation.
#pragma once

#include "draws/rank_tree.cuh"
#include "draws/words.cuh"
#include "replicate/draws/timed_permutation.hpp"
#include "replicate/models/cox/risk_sets.hpp"

namespace riskset::detail {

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
  for_each_word(draw, stream, kForPicks, [&](int unit, std::uint64_t word) {
    picks[place_of_pick(draw, unit)] = pick(draw, stream, unit, word);
  });
}

// See permutation_key().
inline __device__ void deal_positions(const Layout& layout, int stratum,
                                      const PermutationArrays& arrays) {
  constexpr int kCensored = -1;
  const int begin = layout.stratum_begin[stratum];
  const int end = layout.stratum_begin[stratum + 1];
  int* const by_key = arrays.by_key + begin;
  RankTree tree(arrays.position + flat_index(2, begin, 0), end - begin);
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
    key[row] = permutation_key(standard_exponential(static_cast<double>(word)),
                               draw.permutation.inverse_risk[row]);
    permutation.by_key[row] = row;
  });
  pick_censored(draw, stream, permutation.picks);
  sort_in_block(permutation.by_key, draw.units, [&](int a, int b) {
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
    left[row] = standard_exponential(static_cast<double>(word));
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

inline __device__ void draw_in_block(const PermutationTables& tables, const Plan& plan,
                                     const CurandStream& stream, const BlockTeam& team,
                                     const BlockArrays& arrays) {
  if (tables.trends.empty()) {
    draw_permutation(plan, stream, arrays);
  } else {
    draw_timed_permutation(plan, stream, team, arrays);
  }
}

}  // namespace riskset::detail
