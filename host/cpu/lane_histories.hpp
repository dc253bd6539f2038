// The histories of one replicate in each lane, and how they are drawn.
#pragma once

#include <array>
#include <cstdint>

#include "cpu/lanes.hpp"
#include "replicate/draws.hpp"
#include "replicate/workspace.hpp"

namespace riskset::detail::RISKSET_ISA {

using LaneReplicates = std::array<std::uint64_t, kLanes>;

struct DrawArrays {
  Lanes* multiplier;     // for each row
  std::uint32_t* tally;  // for each ticket and lane
  // For each ticket: its exponential, or in a permutation its failure key.
  Lanes* variate;
  // For a permutation. The picks and the subjects hold one lane after another.
  Lanes* sort_keys;
  PermutationArrays permutation;
  Lanes* x;
};

RISKSET_INLINE DrawArrays take_draw_arrays(const Plan& plan, Arena& arena) {
  const int rows = plan.model.layout.rows;
  DrawArrays arrays{};
  if (plan.draw.kind == DrawKind::kCounts) {
    arrays.tally = arena.take<std::uint32_t>(cell(plan.draw.tickets, kLanes, 0));
  } else {
    arrays.variate = arena.take<Lanes>(plan.draw.tickets);
  }
  if (plan.draw.kind != DrawKind::kPermutation) {
    arrays.multiplier = arena.take<Lanes>(rows);
    return arrays;
  }
  arrays.sort_keys = arena.take<Lanes>(rows);
  arrays.permutation = {arena.take<int>(rows), arena.take<int>(cell(kLanes, rows, 0)),
                        arena.take<int>(cell(kLanes, rows, 0)), arena.take<int>(rows)};
  arrays.x = arena.take<Lanes>(cell(rows, plan.model.columns, 0));
  return arrays;
}

// Fills `multiplier`, or for a permutation `permutation.subject` and `x`.
void draw_histories(const Plan& plan, const LaneReplicates& replicates, const DrawArrays& arrays);

// All lanes share the rows, in their original order.
class WeightedRows {
 public:
  WeightedRows(const Plan& plan, const DrawArrays& arrays)
      : plan_(plan),
        x_(plan.model.x.data),
        multiplier_(arrays.multiplier),
        columns_(plan.model.columns),
        plain_(plan.draw.kind == DrawKind::kCounts && plan.model.weights.empty()) {}

  [[nodiscard]] RISKSET_INLINE Lanes x(int row, int column) const {
    return x_[cell(row, columns_, column)];
  }
  [[nodiscard]] RISKSET_INLINE RowUse<Lanes> use(int row) const {
    const Lanes multiplier = multiplier_[row];
    return plain_ ? RowUse<Lanes>{multiplier, multiplier} : row_use(plan_, row, multiplier);
  }

 private:
  const Plan& plan_;
  const double* x_;
  const Lanes* multiplier_;
  int columns_;
  bool plain_;
};

// Each lane has its own subject in each position.
class PermutedRows {
 public:
  PermutedRows(const Plan& plan, const DrawArrays& arrays)
      : x_(arrays.x), columns_(plan.model.columns) {}

  [[nodiscard]] RISKSET_INLINE Lanes x(int row, int column) const {
    return x_[cell(row, columns_, column)];
  }
  [[nodiscard]] static RISKSET_INLINE RowUse<Lanes> use(int /*row*/) { return {1.0, 1.0}; }

 private:
  const Lanes* x_;
  int columns_;
};

}  // namespace riskset::detail::RISKSET_ISA
