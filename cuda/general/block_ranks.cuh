// The two steps of a concordance that are no scans, for a thread block; serial_ranks.hpp says what
// each gives. Both are merge sorts, in which each row finds its place by a binary search.
#pragma once

#include "general/block_team.cuh"
#include "replicate/targets/validation/validation.hpp"

namespace riskset::detail {

// Where a row of one sorted run falls in the run that it is merged with.
struct MergeStep {
  int other;    // the first place of that run
  int below;    // its rows that have a lower key
  int passed;   // its rows that go first: those, and for the second run the equal ones too
  int place;    // in the merged run
  bool second;  // whether the row's own run is the later

  // The runs have `width` rows each, and lie from `begin` up to `end`.
  __device__ MergeStep(const double* keys, const int* rows, int from, int width, int begin,
                       int end) {
    const int run = (from - begin) / width;
    const int own = begin + run * width;
    second = run % 2 == 1;
    other = second ? own - width : own + width;
    const int size = other >= end ? 0 : (end - other < width ? end - other : width);
    const double key = keys[rows[from]];
    const auto key_at = [&](double k) { return keys[rows[other + static_cast<int>(k)]]; };
    below = passed =
        static_cast<int>(count_leading<double>(size, [&](double k) { return key_at(k) < key; }));
    if (second && below < size && key_at(below) == key) {
      passed =
          static_cast<int>(count_leading<double>(size, [&](double k) { return key_at(k) <= key; }));
    }
    place = from + passed - (second ? width : 0);
  }
};

// Each array has two halves, which take turns at being read and being written.
struct MergeArrays {
  double* scratch;
  int rows;

  [[nodiscard]] __device__ int* order(int half) const {
    return reinterpret_cast<int*>(scratch) + flat_index(half % 2, rows, 0);
  }
  // The weight of each run up to and with each place.
  [[nodiscard]] __device__ double* so_far(int half, int side) const {
    return scratch + flat_index(1 + half % 2 * kSides + side, rows, 0);
  }
};

inline RISKSET_PHASE void rank_rows(const BlockTeam& /*team*/, const double* keys, int rows,
                                    const ValidationArrays<double>& arrays) {
  const MergeArrays merge{reinterpret_cast<double*>(arrays.scratch), rows};
  BlockTeam::for_each(rows, [&](int row) { merge.order(0)[row] = row; });
  int level = 0;
  for (; (rows - 1) >> level > 0; ++level) {
    BlockTeam::for_each(rows, [&](int from) {
      const MergeStep step(keys, merge.order(level), from, 1 << level, 0, rows);
      merge.order(level + 1)[step.place] = merge.order(level)[from];
    });
  }
  const int* const order = merge.order(level);
  const auto key_at = [&](double place) { return keys[order[static_cast<int>(place)]]; };
  BlockTeam::for_each(rows, [&](int place) {
    const int row = order[place];
    const double key = keys[row];
    const bool first = place == 0 || key_at(place - 1) < key;
    const bool last = place == rows - 1 || key_at(place + 1) > key;
    arrays.ranking.below[row] =
        first ? place : count_leading<double>(place, [&](double k) { return key_at(k) < key; });
    if (arrays.ranking.order == nullptr) return;
    arrays.ranking.order[place] = row;
    arrays.ranking.through[row] =
        last ? place + 1 : count_leading<double>(rows, [&](double k) { return key_at(k) <= key; });
  });
}

// Adds what each row outranks among the earlier rows of its stratum, or takes off what it outranks
// among those of its group.
template <class P>
RISKSET_PHASE void count_while_merging(const Scoring<P>& on, bool in_groups) {
  const Layout& layout = on.problem.model.layout;
  const Validation& plan = on.plan;
  const ValidationArrays<double>& arrays = on.arrays;
  const MergeArrays merge{reinterpret_cast<double*>(arrays.scratch), layout.rows};
  BlockTeam::for_each(layout.rows, [&](int row) {
    merge.order(0)[row] = row;
    for (int side = 0; side < kSides; ++side) {
      merge.so_far(0, side)[row] = on.weight(side, row);
      if (!in_groups) arrays.outranked[side][row] = 0;
    }
  });
  const int longest = in_groups ? plan.longest_group : plan.longest_stratum;
  for (int level = 0; (longest - 1) >> level > 0; ++level) {
    BlockTeam::for_each(layout.rows, [&](int from) {
      const int part = in_groups ? layout.row_group[from] : plan.row_stratum[from];
      if (part < 0) return;
      const MergeStep step(arrays.ranking.below, merge.order(level), from, 1 << level,
                           in_groups ? layout.group_begin[part] : layout.stratum_begin[part],
                           in_groups ? layout.group_end[part] : layout.stratum_begin[part + 1]);
      const int row = merge.order(level + 1)[step.place] = merge.order(level)[from];
      for (int side = 0; side < kSides; ++side) {
        const double* const so_far = merge.so_far(level, side);
        const auto weight_of = [&](int count) {
          return count == 0 ? 0 : so_far[step.other + count - 1];
        };
        merge.so_far(level + 1, side)[step.place] = so_far[from] + weight_of(step.passed);
        if (!step.second) continue;
        arrays.outranked[side][row] +=
            (in_groups ? -0.5 : 0.5) * (weight_of(step.below) + weight_of(step.passed));
      }
    });
  }
}

template <class P>
__device__ void weigh_outranked(const BlockTeam& /*team*/, const Scoring<P>& on) {
  count_while_merging(on, false);
  if (on.problem.model.layout.tied_groups > 0) count_while_merging(on, true);
}

}  // namespace riskset::detail
