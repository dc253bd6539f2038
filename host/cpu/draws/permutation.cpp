// Draws one weighted permutation in each lane.
#include "cpu/draws/kinds.hpp"
#include "cpu/draws/ranks.hpp"
#include "cpu/draws/rough_keys.hpp"
#include "cpu/draws/words.hpp"
#include "cpu/simd/sort.hpp"
#include "replicate/draws/timed_permutation.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

// Each sort key carries its row in its low bits, so keys that differ only there may be out of
// order. Few ever do, and insertion settles them.
void rank_by_key(const Draw& draw, const DrawArrays& arrays, int begin, int end) {
  const std::uint64_t row_mask = ~std::uint64_t{0} >> __builtin_clzll(end);
  const auto row_bits = LaneWords(row_mask).raw;
  Lanes* const keys = arrays.permutation.sort_keys;
  std::uint32_t* const by_key = arrays.permutation.by_key;
  Lanes* const exact = arrays.variate;
  const Binary<double>* const inverse_risk = draw.permutation.inverse_risk.data;
  for (int row = begin; row < end; ++row) {
    const Lanes key = exact[row] = permutation_key(exact[row], inverse_risk[row]);
    keys[row] = from_bits(hn::Or(hn::AndNot(row_bits, bits_of(key)), LaneWords(row).raw));
  }
  sort_lanes(keys + begin, end - begin);
  Lanes last = kInfinity;
  for (int rank = begin; rank < end; ++rank) {
    store_narrow(LaneWords(hn::And(bits_of(keys[rank]), row_bits)),
                 by_key + flat_index(rank, kLanes, 0));
    const Lanes rough = from_bits(hn::AndNot(row_bits, bits_of(keys[rank])));
    const bool doubtful = any(rough <= last && last <= rough);
    last = rough;
    for (int lane = 0; doubtful && lane < kLanes; ++lane) {
      insert_by_key(by_key + lane, begin, rank,
                    [&](std::uint32_t row) { return exact[row].lane(lane); });
    }
  }
}

// See permutation_key().
void deal_positions(const Layout& layout, const DrawArrays::Permuted& given, int begin, int end) {
  const DrawArrays::Permuted arrays = given;
  const int* const row_group = layout.row_group.data;
  const std::uint32_t* const by_key = arrays.by_key + flat_index(begin, kLanes, 0);
  const RanksLeft ranks(arrays, end - begin);
  int failures = 0;
  for (int place = end - 1; place >= begin; --place) {
    if (row_group[place] >= 0) {
      arrays.failure_places[failures++] = place * kLanes;
      continue;
    }
    std::array<int, kLanes> taken;
    RISKSET_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) {
      taken[lane] =
          static_cast<int>(arrays.picks[flat_index(place, kLanes, lane)]) + (failures - begin);
    }
    ranks.take(taken);
    RISKSET_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) {
      arrays.subject[flat_index(place, kLanes, lane)] =
          by_key[flat_index(taken[lane], kLanes, lane)];
    }
  }
  for (int lane = 0; lane < kLanes; ++lane) {
    std::uint32_t* const subject = arrays.subject + lane;
    const int* place = arrays.failure_places;
    for (int word = 0, rest = end - begin; rest > 0; ++word, rest -= kRanksPerWord) {
      const std::uint32_t* const of_word = by_key + flat_index(word * kRanksPerWord, kLanes, lane);
      std::uint64_t left = ranks.word(word, lane);
      if (rest < kRanksPerWord) left &= (std::uint64_t{1} << rest) - 1;
      for (; left != 0; left &= left - 1)
        subject[*place++] = of_word[flat_index(__builtin_ctzll(left), kLanes, 0)];
    }
  }
}

// One number for each lane, for as many ranks as a vector holds.
template <class Tag>
RISKSET_INLINE hn::Vec<Tag> load_repeated(Tag tag, const std::int32_t* numbers) {
#if HWY_TARGET == HWY_SCALAR
  return hn::LoadU(tag, numbers);
#else
  const auto half = hn::LoadU(hn::Half<Tag>(), numbers);
  return hn::Combine(tag, half, half);
#endif
}

template <class Tag>
RISKSET_INLINE hn::Vec<Tag> one_rank_on([[maybe_unused]] Tag tag,
                                        [[maybe_unused]] hn::Vec<Tag> here, hn::Vec<Tag> next) {
#if HWY_TARGET == HWY_SCALAR
  return next;
#else
  return hn::ConcatLowerUpper(tag, next, here);
#endif
}

// The same for few rows, where it is faster to close each gap by moving all the later ranks.
void deal_few_positions(const Layout& layout, const DrawArrays::Permuted& given, int begin,
                        int end) {
  const hn::ScalableTag<std::int32_t> tag;
  constexpr int kWidth = hn::MaxLanes(tag);
  const DrawArrays::Permuted arrays = given;
  auto* const by_key = reinterpret_cast<std::int32_t*>(arrays.by_key);
  int first = begin;
  for (int place = end - 1; place >= begin; --place) {
    std::uint32_t* const subject = arrays.subject + flat_index(place, kLanes, 0);
    if (layout.row_group[place] >= 0) {
      ::memcpy(subject, by_key + flat_index(first++, kLanes, 0), kLanes * sizeof *subject);
      continue;
    }
    const auto* const picks =
        reinterpret_cast<std::int32_t*>(arrays.picks + flat_index(place, kLanes, 0));
    const int shift = first - begin;
    RISKSET_UNROLL
    for (int lane = 0; lane < kLanes; ++lane)
      subject[lane] = by_key[(picks[lane] + shift) * kLanes + lane];
    // Where each lane's gap is, less where in the vector each element is.
    auto gap = hn::Sub(
        hn::Mul(hn::Add(load_repeated(tag, picks), hn::Set(tag, shift)), hn::Set(tag, kLanes)),
        hn::Iota(tag, 1));
    const int from = first * kLanes / kWidth * kWidth;
    gap = hn::Sub(gap, hn::Set(tag, from));
    auto here = hn::LoadU(tag, by_key + from);
    for (int k = from, last = (place + shift) * kLanes; k < last; k += kWidth) {
      const auto next = hn::LoadU(tag, by_key + k + kWidth);
      hn::StoreU(hn::IfThenElse(hn::Lt(gap, hn::Zero(tag)), one_rank_on(tag, here, next), here),
                 tag, by_key + k);
      here = next;
      gap = hn::Sub(gap, hn::Set(tag, kWidth));
    }
  }
}

// Returns the subject who fails, and takes the hazard so far off each other subject's exponential.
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

// See replicate/draws/timed_permutation.hpp. A subject who has left has an infinite amount to use
// up.
void deal_in_time(const Plan& plan, const DrawArrays& arrays, int begin, int end) {
  std::uint32_t* const subject = arrays.permutation.subject;
  std::uint32_t* const position = arrays.permutation.by_key;
  for (std::size_t k = flat_index(begin, kLanes, 0); k < flat_index(end, kLanes, 0); ++k) {
    subject[k] = position[k] = k / kLanes;
  }
  for (int place = end - 1; place > begin; --place) {
    const int group = plan.model.layout.row_group[place];
    const LaneIntegers failing =
        group < 0 ? LaneIntegers() : race_to_fail(plan, arrays, group, begin, end);
    for (int lane = 0; lane < kLanes; ++lane) {
      const std::uint32_t from = group < 0
                                     ? arrays.permutation.picks[flat_index(place, kLanes, lane)]
                                     : position[failing[lane] * kLanes + lane];
      take_position<std::uint32_t>(subject + lane, position + lane, kLanes, place, from);
      arrays.variate[subject[flat_index(place, kLanes, lane)]].set_lane(lane, kInfinity);
    }
  }
}

}  // namespace

void take_arrays(const PermutationTables& /*tables*/, const Plan& plan, Arena& arena,
                 DrawArrays& arrays) {
  const int rows = plan.model.layout.rows;
  arrays.variate = arena.take<Lanes>(plan.draw.units);
  // A whole vector may be read from the last row on.
  const auto by_lane = [&] { return arena.take<std::uint32_t>(flat_index(rows + 2, kLanes, 0)); };
  constexpr int kMostLevels = 6;
  const std::size_t words = flat_index(kLanes, rows / kRanksPerWord + 1, 0);
  arrays.permutation = {arena.take<Lanes>(rows),
                        by_lane(),
                        by_lane(),
                        by_lane(),
                        arena.take<std::uint64_t>(words),
                        reinterpret_cast<int*>(arena.take<Lanes>(
                            words / kLanes + flat_index(kMostLevels, kBranches, 0))),
                        arena.take<int>(rows),
                        arena.take<double>(plan.model.varies_in_time() ? rows : 0)};
  arrays.moved.x = arena.take<Lanes>(flat_index(most_rows(plan), plan.model.columns, 0));
}

void describe(const PermutationTables& /*tables*/, const Plan& plan, const DrawArrays& arrays,
              int lane, DrawnRow* rows) {
  describe_moved(plan, arrays, lane, rows);
}

void draw_lanes(const PermutationTables& /*tables*/, const Plan& plan,
                const LaneReplicates& replicates, const DrawArrays& arrays) {
  const Layout& layout = plan.model.layout;
  constexpr int kFewRows = 40 * kLanes;
  const bool timed = plan.model.varies_in_time();
  const bool ranked = rank_roughly(plan.draw, replicates, arrays);
  if (!ranked) draw_standard_exponentials(plan.draw, replicates, arrays.variate);
  for_each_pick(plan.draw, replicates, [&](int unit, LaneWords picked) {
    store_narrow(picked,
                 arrays.permutation.picks + flat_index(place_of_pick(plan.draw, unit), kLanes, 0));
  });
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const int begin = layout.stratum_begin[stratum];
    const int end = layout.stratum_begin[stratum + 1];
    if (timed) {
      deal_in_time(plan, arrays, begin, end);
    } else {
      if (!ranked) rank_by_key(plan.draw, arrays, begin, end);
      (end - begin <= kFewRows ? deal_few_positions : deal_positions)(layout, arrays.permutation,
                                                                      begin, end);
    }
  }
}

void move_subjects(const Plan& plan, const DrawArrays& arrays) {
  const Layout& layout = plan.model.layout;
  const double* const x = plan.model.x.data;
  const std::uint32_t* const subject = arrays.permutation.subject;
  Lanes* const moved = arrays.moved.x;
  if (plan.model.columns == 1) {
    for (int row = 0, rows = layout.rows; row < rows; ++row)
      move_covariates(x, 1, subject + flat_index(row, kLanes, 0), moved + row);
    return;
  }
  for (int row = 0, rows = layout.rows, columns = plan.model.columns; row < rows; ++row) {
    move_covariates(x, columns, subject + flat_index(row, kLanes, 0),
                    moved + flat_index(row, columns, 0));
  }
}

}  // namespace riskset::detail::RISKSET_ISA
