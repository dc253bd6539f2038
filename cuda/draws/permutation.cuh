// One thread block draws a weighted permutation.
#pragma once

#include "draws/sort.cuh"
#include "draws/words.cuh"
#include "replicate/draws/timed_permutation.hpp"
#include "replicate/models/cox/risk_sets.hpp"

namespace riskset::detail {

// How many of the `count` numbers from 0 pass `test`, given that those that do come first.
template <class Test>
__device__ int count_passing(int count, Test test) {
  int passed = 0;
  RISKSET_NO_UNROLL
  while (passed < count) {
    const int middle = (passed + count) >> 1;
    const bool passes = test(middle);
    passed = passes ? middle + 1 : passed;
    count = passes ? count : middle;
  }
  return passed;
}

// How many of the ranks in a rising list lie below the one that has `number` among the others.
inline __device__ int taken_below(const CensoredRank* taken, int count, int number) {
  return count_passing(count, [&](int k) { return taken[k].rank - k <= number; });
}

// Each censoring takes a rank by its number among those that the earlier ones have left; see
// permutation_key(). A merge sort finds them all at once. Within a run of censorings, the ranks are
// counted among those that were left before it, so merging two runs renumbers the later one.
inline __device__ const CensoredRank* rank_censored(CensoredRank* list, int count) {
  CensoredRank* merged = list + count;
  RISKSET_NO_UNROLL
  for (int length = 1; length < count; length *= 2) {
    BlockTeam::for_each(count, [&](int index) {
      CensoredRank own = list[index];
      const int first = index & -2 * length;
      const int second = first + length;
      const bool later = index >= second;
      const CensoredRank* const others = list + (later ? first : second);
      const int bound = later ? own.rank + 1 : own.rank - (index - first);
      const int passed =
          count_passing(later || count - second > length ? length : count - second,
                        [&](int k) { return others[k].rank - (later ? k : 0) < bound; });
      own.rank += later ? passed : 0;
      merged[index + passed - (later ? length : 0)] = own;
    });
    CensoredRank* const done = merged;
    merged = list;
    list = done;
  }
  return list;
}

// All strata are dealt as one, from the last position to the first: what a stratum takes changes no
// rank of those before it.
inline __device__ void deal_positions(const Plan& plan, const CurandStream& stream,
                                      const DrawArrays& arrays) {
  const Draw& draw = plan.draw;
  const View<int>& failures_before = draw.permutation.failures_before;
  const auto count = static_cast<int>(draw.urn_size.size);
  for_each_word(draw, stream, kForPicks, [&](int unit, std::uint64_t word) {
    arrays.censored[count - 1 - unit] = {
        failures_before[place_of_pick(draw, unit)] + pick(draw, stream, unit, word), unit};
  });
  const CensoredRank* const censored = rank_censored(arrays.censored, count);
  ThreadShare::in_block().for_each(count, [&](int k) {
    arrays.subject[place_of_pick(draw, censored[k].pick)] = arrays.by_key[censored[k].rank];
  });
  BlockTeam::for_each(plan.model.layout.rows, [&](int place) {
    if (plan.model.layout.row_group[place] < 0) return;
    const int number = failures_before[place];
    arrays.subject[place] = arrays.by_key[number + taken_below(censored, count, number)];
  });
}

inline RISKSET_PHASE void draw_permutation(const Plan& plan, const CurandStream& stream,
                                           const DrawArrays& arrays) {
  const Draw& draw = plan.draw;
  for_each_word(draw, stream, kForExponentials, [&](int row, std::uint64_t word) {
    arrays.variate[row] = permutation_key(standard_exponential(static_cast<double>(word)),
                                          draw.permutation.inverse_risk[row]);
  });
  if (plan.model.layout.strata > 1) {
    SubjectSort<true>(arrays.variate, arrays.by_key, draw.units, draw.row_stratum.data).run();
  } else {
    SubjectSort<false>(arrays.variate, arrays.by_key, draw.units, nullptr).run();
  }
  deal_positions(plan, stream, arrays);
}

// The failures come one after another, and all threads share the search for each.
inline RISKSET_PHASE void draw_timed_permutation(const Plan& plan, const CurandStream& stream,
                                                 const BlockTeam& team, const BlockArrays& arrays) {
  const Layout& layout = plan.model.layout;
  double* const left = arrays.variate;
  double& found = arrays.terms.totals[kLargest];
  for_each_word(plan.draw, stream, kForExponentials, [&](int row, std::uint64_t word) {
    left[row] = standard_exponential(static_cast<double>(word));
    arrays.subject[row] = arrays.position[row] = row;
  });
  for_each_word(plan.draw, stream, kForPicks, [&](int unit, std::uint64_t word) {
    arrays.picks[place_of_pick(plan.draw, unit)] = pick(plan.draw, stream, unit, word);
  });
  for (int place = layout.rows - 1; place > 0; --place) {
    const int begin = layout.stratum_begin[plan.draw.row_stratum[place]];
    const int group = layout.row_group[place];
    int from = group < 0 ? arrays.picks[place] : place;
    if (group >= 0 && place > begin) {
      // Negated, and by position, since it is the largest that the team finds.
      double* const wait = arrays.wait + begin;
      const int* const subject = arrays.subject + begin;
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
      from = arrays.position[static_cast<int>(-largest_of(team, wait, count, found))];
      BlockTeam::sync();
    }
    BlockTeam::for_each(
        1, [&](int) { take_position(arrays.subject, arrays.position, 1, place, from); });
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
