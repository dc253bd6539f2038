// The stages that draw a history, and turn it into each row's flags and weight.
#pragma once

#include "draws/history.cuh"
#include "quick/segment.cuh"

namespace riskset::detail {

// Moved rows are drawn by the first block alone.
inline RISKSET_PHASE void draw_rows(std::int64_t replicate) {
  const QuickReplicate& own = quick_replicate();
  const Plan& plan = own.job->plan;
  const CurandStream stream{plan.draw.seed, static_cast<std::uint64_t>(replicate)};
  if (keeps_rows_in_place(plan.draw.kind)) {
    draw_units(plan.draw, stream, own.share(), own.arrays);
  } else if (own.first_segment > 0) {
    return;
  } else if (plan.draw.kind == DrawKind::kPermutation) {
    draw_permutation(plan, stream, own.arrays);
  } else {
    draw_lifetimes(plan, stream, own.arrays);
  }
}

// New lifetimes change who fails and who is tied, but not the strata.
inline __device__ void take_new_lifetime(const Plan& plan, const DrawArrays& arrays, int row,
                                         int subject, RowFacts& facts) {
  const int cell = arrays.cell_of[subject];
  facts.flags &= kOpensStratum;
  if (plan.draw.lifetimes.cell_fails[cell] == 0) return;
  facts.group_end = arrays.cell_begin[cell + 1];
  facts.flags |= failure_flags(row, arrays.cell_begin[cell], facts.group_end);
}

// describe(address, row, its facts) gives the count of each of the thread's rows, and may change
// the facts.
template <class Describe>
__device__ __forceinline__ void fill_rows_by(Describe describe) {
  const QuickReplicate& own = quick_replicate();
  const Segment<float> segment;
  const RowFacts* const all_facts = in_global(own.job->facts.data);
  unsigned* const words = own.arrays.word;
  int row = segment.index * segment.order.length;
  segment.back_in_time([&](int address) {
    RowFacts facts = all_facts[address];
    const unsigned count = describe(address, row, facts);
    words[address] = facts.flags | count << kCountShift;
    // The ties' numbers vary from run to run, but no sum follows their order.
    if ((facts.flags & kOpensTie) != 0)
      own.arrays.tie_rows[own.arrays.tie_of[address] = atomicAdd(own.arrays.ties, 1)] = {
          row, facts.group_end};
    ++row;
  });
}

// Keeps the row's weight, and returns its count.
inline RISKSET_PHASE unsigned weigh_row(int address, int row, double multiplier,
                                        bool leaves = false) {
  const QuickReplicate& own = quick_replicate();
  const Plan& plan = own.job->plan;
  RowUse<double> use{0, 0};
  if (row < plan.model.layout.rows) use = row_use(plan, row, row_multiplier(plan, row, multiplier));
  if (leaves) use.weight = -use.weight;
  if (own.arrays.weight != nullptr)
    own.arrays.single_weight[address] = static_cast<float>(own.arrays.weight[address] = use.weight);
  return static_cast<unsigned>(use.count);
}

inline RISKSET_PHASE void fill_rows() {
  const QuickReplicate& own = quick_replicate();
  const Plan& plan = own.job->plan;
  const SegmentArrays arrays = own.arrays;
  const RowOrder order = own.order;
  const int rows = plan.model.layout.rows;
  const bool by_count = arrays.weight == nullptr && plan.model.copies.empty();
  if (arrays.x_cell != nullptr) {
    fill_rows_by([&](int address, int row, RowFacts& facts) {
      const int subject = row < rows ? arrays.subject[row] : 0;
      arrays.x_cell[address] = order.cell_of(order.address_of(subject));
      if (row < rows && arrays.cell_of != nullptr)
        take_new_lifetime(plan, arrays, row, subject, facts);
      return by_count ? (row < rows ? 1U : 0U) : weigh_row(address, row, 1);
    });
  } else if (by_count) {
    fill_rows_by([&](int, int, const RowFacts& facts) {
      return total_of_units(arrays.tally, facts.unit_begin, facts.unit_end);
    });
  } else {
    fill_rows_by([&](int address, int row, const RowFacts& facts) {
      return weigh_row(address, own.job->row_at.empty() ? row : own.job->row_at[address],
                       total_of_units(arrays, facts.unit_begin, facts.unit_end),
                       (facts.flags & kLeaves) != 0);
    });
  }
}

}  // namespace riskset::detail
