// Draws one weighted permutation in each lane. Compiled without fused multiply-adds.
#ifdef __BMI2__
#include <immintrin.h>
#endif

#include "cpu/lane_sort.hpp"
#include "cpu/lane_words.hpp"
#include "replicate/rank_tree.hpp"
#include "replicate/timed_draws.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

// The set bit with that number, counted from the lowest.
RISKSET_INLINE std::uint64_t set_bit(std::uint64_t word, int number) {
#ifdef __BMI2__
  return _pdep_u64(std::uint64_t{1} << number, word);
#else
  for (; number > 0; --number) word &= word - 1;
  return word & -word;
#endif
}

// Each sort key carries its row in its low bits, so keys that differ only there may be out of
// order. Few ever do, and insertion settles them.
void rank_by_key(const DrawArrays& arrays, int begin, int end) {
  const std::uint64_t row_mask = ~std::uint64_t{0} >> __builtin_clzll(end);
  const auto row_bits = LaneWords(row_mask).raw;
  Lanes* const keys = arrays.permutation.sort_keys;
  std::uint32_t* const by_key = arrays.permutation.by_key;
  for (int row = begin; row < end; ++row) {
    keys[row] =
        from_bits(hn::Or(hn::AndNot(row_bits, bits_of(arrays.variate[row])), LaneWords(row).raw));
  }
  sort_lanes(keys + begin, end - begin);
  Lanes last = kInfinity;
  for (int rank = begin; rank < end; ++rank) {
    store_narrow(LaneWords(hn::And(bits_of(keys[rank]), row_bits)), by_key + cell(rank, kLanes, 0));
    const Lanes rough = from_bits(hn::AndNot(row_bits, bits_of(keys[rank])));
    const bool doubtful = any(rough <= last && last <= rough);
    last = rough;
    for (int lane = 0; doubtful && lane < kLanes; ++lane) {
      const std::uint32_t row = by_key[cell(rank, kLanes, lane)];
      const double key = arrays.variate[row].lane(lane);
      int place = rank;
      for (; place > begin; --place) {
        const std::uint32_t before = by_key[cell(place - 1, kLanes, lane)];
        const double its_key = arrays.variate[before].lane(lane);
        if (its_key < key || (its_key == key && before < row)) break;
        by_key[cell(place, kLanes, lane)] = before;
      }
      by_key[cell(place, kLanes, lane)] = row;
    }
  }
}

// See replicate/rank_tree.hpp. The lanes take turns at each censoring, which hides their latency.
void deal_positions(const Layout& layout, const DrawArrays::Permuted& given, int begin, int end) {
  const DrawArrays::Permuted arrays = given;
  const int ranks = end - begin;
  const int words = RankTree::leaves_for(ranks, kRanksPerWord);
  const std::uint32_t* const by_key = arrays.by_key + cell(begin, kLanes, 0);
  const auto tree_of = [&](int lane) {
    return RankTree{arrays.tree + cell(lane, words, 0), words};
  };
  for (int lane = 0; lane < kLanes; ++lane) tree_of(lane).fill(ranks, kRanksPerWord);
  for (int word = 0; word < kLanes * words; ++word) arrays.left[word] = ~std::uint64_t{0};
  int failures = 0;
  for (int place = end - 1; place >= begin; --place) {
    if (layout.row_group[place] >= 0) {
      arrays.failure_places[failures++] = place;
      continue;
    }
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto pick = static_cast<int>(arrays.picks[cell(place, kLanes, lane)]);
      const auto [word, number] = tree_of(lane).take(failures + pick - begin);
      std::uint64_t& left = arrays.left[cell(lane, words, word)];
      const std::uint64_t taken = set_bit(left, number);
      left ^= taken;
      arrays.subject[cell(place, kLanes, lane)] =
          by_key[cell(word * kRanksPerWord + __builtin_ctzll(taken), kLanes, lane)];
    }
  }
  for (int lane = 0; lane < kLanes; ++lane) {
    for (int word = 0, failure = 0; failure < failures; ++word) {
      const std::uint32_t* const of_word = by_key + cell(word * kRanksPerWord, kLanes, lane);
      std::uint64_t left = arrays.left[cell(lane, words, word)];
      for (; left != 0 && failure < failures; left &= left - 1) {
        arrays.subject[cell(arrays.failure_places[failure++], kLanes, lane)] =
            of_word[cell(__builtin_ctzll(left), kLanes, 0)];
      }
    }
  }
}

// Returns who fails, and leaves the others what they have not used up.
LaneIntegers race_to_fail(const Plan& plan, const DrawArrays& arrays, int group, int begin,
                          int end) {
  Lanes* const left = arrays.variate;
  double* const risks = arrays.permutation.risks;
  for (int row = begin; row < end; ++row) risks[row] = timed_risk(plan, row, group);
  Lanes shortest = kInfinity;
  Lanes first = 0.0;
  for (int row = begin; row < end; ++row) {
    const Lanes wait = waiting_time(left[row], risks[row]);
    first = choose(wait < shortest, static_cast<double>(row), first);
    shortest = smaller(shortest, wait);
  }
  for (int row = begin; row < end; ++row) left[row] = left_after(left[row], risks[row], shortest);
  return unpack(first);
}

// See replicate/timed_draws.hpp. A subject who has left has an infinite amount to use up.
void deal_in_time(const Plan& plan, const DrawArrays& arrays, int begin, int end) {
  std::uint32_t* const subject = arrays.permutation.subject;
  std::uint32_t* const position = arrays.permutation.by_key;
  for (std::size_t k = cell(begin, kLanes, 0); k < cell(end, kLanes, 0); ++k) {
    subject[k] = position[k] = k / kLanes;
  }
  for (int place = end - 1; place > begin; --place) {
    const int group = plan.model.layout.row_group[place];
    const LaneIntegers failing =
        group < 0 ? LaneIntegers() : race_to_fail(plan, arrays, group, begin, end);
    for (int lane = 0; lane < kLanes; ++lane) {
      const std::uint32_t from = group < 0 ? arrays.permutation.picks[cell(place, kLanes, lane)]
                                           : position[failing[lane] * kLanes + lane];
      take_position<std::uint32_t>(subject + lane, position + lane, kLanes, place, from);
      arrays.variate[subject[cell(place, kLanes, lane)]].set_lane(lane, kInfinity);
    }
  }
}

}  // namespace

void draw_permutations(const Plan& plan, const LaneReplicates& replicates,
                       const DrawArrays& arrays) {
  const Layout& layout = plan.model.layout;
  const bool timed = plan.model.varies_in_time();
  (timed ? draw_unit_exponentials : draw_failure_keys)(plan.draw, replicates, arrays.variate);
  for_each_pick(plan.draw, replicates,
                [picks = arrays.permutation.picks](int row, LaneWords picked) {
                  store_narrow(picked, picks + cell(row, kLanes, 0));
                });
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const int begin = layout.stratum_begin[stratum];
    const int end = layout.stratum_begin[stratum + 1];
    if (timed) {
      deal_in_time(plan, arrays, begin, end);
    } else {
      rank_by_key(arrays, begin, end);
      deal_positions(layout, arrays.permutation, begin, end);
    }
  }
  const double* const x = plan.model.x.data;
  const std::uint32_t* const subject = arrays.permutation.subject;
  Lanes* const moved = arrays.moved.x;
  for (int row = 0, rows = layout.rows, columns = plan.model.columns; row < rows; ++row) {
    move_covariates(x, columns, subject + cell(row, kLanes, 0), moved + cell(row, columns, 0));
  }
}

}  // namespace riskset::detail::RISKSET_ISA
