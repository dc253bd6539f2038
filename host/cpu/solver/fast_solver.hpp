// A fast path's attempt at two groups of lanes: it keeps both draws, takes single steps for both at
// once, and finishes each in double.
#pragma once

#include "cpu/draws/histories.hpp"
#include "cpu/solver/double_steps.hpp"

namespace riskset::detail::RISKSET_ISA {

struct FastScratch {
  // The second group's own: its multipliers, or its new lifetimes.
  Lanes* second_rows;
  std::uint32_t* cells;  // as in FastHistory
  FastArrays<Lanes> likelihood;
  SingleArrays singles;
  bool has_singles;

  static FastScratch take(const Plan& plan, FastPath path, Arena& arena) {
    if (path == FastPath::kNone) return {};
    const int rows = plan.model.layout.rows;
    const bool singles = kHasSingles && starts_in_singles(plan);
    const bool moved = !keeps_rows_in_place(plan.draw.kind);
    return {arena.take<Lanes>(singles ? rows : 0),
            arena.take<std::uint32_t>(moved ? flat_index(rows, kPairLanes, 0) : 0),
            FastArrays<Lanes>::take(plan, path, arena),
            singles ? SingleArrays::take(plan, path, arena) : SingleArrays{}, singles};
  }
};

class FastSolver {
 public:
  FastSolver(const Plan& plan, const PlanTables& tables, const FastScratch& scratch,
             const DrawArrays& draw)
      : plan_(plan), tables_(tables), scratch_(scratch), draws_{draw, draw} {
    if (!moved()) draws_[1].multiplier = scratch.second_rows;
    if (plan.draw.kind == DrawKind::kLifetimes) draws_[1].time = scratch.second_rows;
  }

  // Without single steps it takes one group at a time, as the first half.
  [[nodiscard]] int halves() const { return scratch_.has_singles ? 2 : 1; }
  // Only a half's multipliers and times outlast the next draw.
  [[nodiscard]] const DrawArrays& drawn(int half) const { return draws_[half]; }

  void draw(int half, const LaneReplicates& replicates) const {
    draw_histories(plan_, replicates, draws_[half]);
    if (moved()) note_cells(half);
  }

  // Call it once both are drawn. If only the first is, it stands in for the second.
  void take_single_steps(bool has_second) const {
    if constexpr (kHasSingles) {
      if (!scratch_.has_singles) return;
      const SingleArrays& singles = scratch_.singles;
      for (int row = 0, rows = plan_.model.layout.rows; row < rows && !moved(); ++row) {
        singles.multiplier[row].set_half(0, draws_[0].multiplier[row]);
        singles.multiplier[row].set_half(1, draws_[has_second ? 1 : 0].multiplier[row]);
      }
      if (moved() && !has_second) note_cells(1);
      SingleSteps(problem_of(singles.terms, singles.multiplier, 0), singles).approach();
    }
  }

  // See DoubleSteps::solve().
  [[nodiscard]] Lanes finish(int half, const TermArrays<Lanes>& terms,
                             const CoxArrays<Lanes>& sums) const {
    return DoubleSteps(problem_of(terms, draws_[half].multiplier, half), scratch_.likelihood,
                       scratch_.has_singles ? &scratch_.singles : nullptr, half)
        .solve(sums);
  }

 private:
  [[nodiscard]] bool moved() const { return !keeps_rows_in_place(plan_.draw.kind); }

  template <class Real>
  [[nodiscard]] FastProblem<Real> problem_of(const TermArrays<Real>& terms, const Real* multiplier,
                                             int half) const {
    const FastHistory<Real> history =
        moved() ? FastHistory<Real>{nullptr, scratch_.cells + flat_index(half, kLanes, 0)}
                : FastHistory<Real>{multiplier, nullptr};
    return {{}, plan_.model, terms, plan_, tables_, history};
  }

  // From the latest draw.
  void note_cells(int half) const {
    const int* const cell_of = tables_.cells.of_row.data;
    std::uint32_t* const cells = scratch_.cells + flat_index(half, kLanes, 0);
    const int rows = plan_.model.layout.rows;
    if (plan_.draw.kind == DrawKind::kLifetimes) {
      for (int row = 0; row < rows; ++row) {
        const LaneIntegers drawn = unpack(draws_[0].variate[row]);
        RISKSET_UNROLL
        for (int lane = 0; lane < kLanes; ++lane)
          cells[flat_index(row, kPairLanes, lane)] = cell_of[drawn[lane]] * sizeof(Lanes);
      }
      return;
    }
    const std::uint32_t* subject = draws_[0].permutation.subject;
    for (int place = 0; place < rows; ++place, subject += kLanes) {
      const std::uint32_t cell = cell_of[place] * sizeof(Lanes);
      RISKSET_UNROLL
      for (int lane = 0; lane < kLanes; ++lane)
        cells[std::size_t{subject[lane]} * kPairLanes + lane] = cell;
    }
  }

  const Plan& plan_;
  const PlanTables& tables_;
  const FastScratch& scratch_;
  std::array<DrawArrays, 2> draws_;
};

}  // namespace riskset::detail::RISKSET_ISA
