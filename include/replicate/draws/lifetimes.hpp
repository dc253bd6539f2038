// The model-based draws (Hjort 1985, 1.12; Burr 1992, methods 2 and 3), and their layouts.
#pragma once

#include "replicate/draws/variates.hpp"
#include "replicate/models/workspace.hpp"

namespace riskset::detail {

template <class Real>
struct DrawnLifetime {
  Real cell;
  Real time;
};

// See CensoringTables. The word is a random 32-bit word as a real number.
template <class Real>
RISKSET_INLINE Real draw_censoring_place(const Plan& plan, int stratum, Real word, Real bound) {
  const View<int>& begins = plan.model.layout.stratum_begin;
  const Real level = rounded_product(standard_uniform(word), bound);
  return (begins[stratum] - 1.0) +
         count_in_table(plan.draw.censoring.uncensored.data + begins[stratum],
                        begins[stratum + 1] - begins[stratum], plan.draw.censoring.guides, stratum,
                        level, [](auto a, auto b) { return a <= b; });
}

// The position whose censoring time the row gets.
template <class Real>
RISKSET_INLINE Real censoring_place_of(const Plan& plan, int row, Real word) {
  if (plan.draw.censoring.bound[row] < 0) return Real(row);
  return draw_censoring_place<Real>(plan, plan.draw.row_stratum[row], word,
                                    plan.draw.censoring.bound[row]);
}

// How many of the stratum's failure times the row's new lifetime does not outlast. `key` is its
// failure_key().
template <class Real>
RISKSET_INLINE Real count_reached(const Plan& plan, int row, Real key) {
  const LifetimeTables& lives = plan.draw.lifetimes;
  const int stratum = plan.draw.row_stratum[row];
  const int first = plan.model.layout.stratum_group_begin[stratum];
  const int groups = plan.model.layout.stratum_group_begin[stratum + 1] - first;
  if (groups == 0) return 0.0;
  return count_in_table(lives.log_cumhaz.data + first, groups, lives.guides, stratum, key,
                        [](auto a, auto b) { return a >= b; });
}

// The earlier of the two.
template <class Real>
RISKSET_INLINE DrawnLifetime<Real> observe_lifetime(const Plan& plan, int row, Real reached,
                                                    Real censoring_place) {
  const Layout& layout = plan.model.layout;
  const int stratum = plan.draw.row_stratum[row];
  const DrawnLifetime<Real> censored{
      look_up(plan.draw.lifetimes.censoring_cell.data, censoring_place),
      look_up(plan.draw.censoring.time.data, censoring_place)};
  const int first = layout.stratum_group_begin[stratum];
  if (layout.stratum_group_begin[stratum + 1] == first) return censored;
  // None reached is an infinite lifetime, whose cell comes before all of the stratum's.
  const Real last = reached - 1.0;
  const Real cell = 2.0 * last + static_cast<double>(failure_cell(stratum, first));
  const auto fails = cell > censored.cell;
  const Real time = look_up(layout.group_time.data + first, larger(last, 0.0));
  return {choose(fails, cell, censored.cell), choose(fails, time, censored.time)};
}

template <class Real>
RISKSET_INLINE DrawnLifetime<Real> draw_lifetime(const Plan& plan, int row, Real key,
                                                 Real censoring_word) {
  return observe_lifetime(plan, row, count_reached(plan, row, key),
                          censoring_place_of(plan, row, censoring_word));
}

// The arrays of the Layout of a history whose rows are sorted by cell. Every group counts as tied,
// and may be empty.
struct CellLayout {
  int* cell_begin;  // one more than there are cells
  int* stratum_begin;
  int* row_group;
  int* group_begin;
  int* group_end;
  int* counting;  // 0, 1, 2, ...
  int* slot_owner;
  std::uint8_t* slot_opens_chain;
  int* row_slots;
  int* group_slots;
};

// The plan's model, with the sizes of such a layout of `rows` rows.
RISKSET_INLINE Model model_in_cells(const Plan& plan, int rows) {
  Model model = plan.model;
  model.layout.rows = rows;
  model.layout.tied_groups = model.layout.groups;
  model.layout.slots = rows + model.layout.groups;
  return model;
}

RISKSET_INLINE CellLayout take_cell_layout(const Plan& plan, int rows, Arena& arena) {
  const int groups = plan.model.layout.groups;
  return {arena.take<int>(plan.draw.lifetimes.cells + 1),
          arena.take<int>(plan.model.layout.strata + 1),
          arena.take<int>(rows),
          arena.take<int>(groups),
          arena.take<int>(groups),
          arena.take<int>(groups + 1),
          arena.take<int>(rows + groups),
          arena.take<std::uint8_t>(rows + groups),
          arena.take<int>(flat_index(rows, kSlotsPerRow, 0)),
          arena.take<int>(groups)};
}

RISKSET_INLINE void point_at(const CellLayout& arrays, Layout& layout) {
  layout.stratum_begin.data = arrays.stratum_begin;
  layout.row_group.data = arrays.row_group;
  layout.group_begin.data = arrays.group_begin;
  layout.group_end.data = arrays.group_end;
  layout.group_tie.data = layout.tie_group.data = layout.group_slot_begin.data = arrays.counting;
  layout.slot_owner.data = arrays.slot_owner;
  layout.slot_opens_chain.data = arrays.slot_opens_chain;
  layout.row_slots.data = arrays.row_slots;
  layout.group_slots.data = arrays.group_slots;
}

// Fills all the arrays from cell_begin. Each stratum is one chain, in which a group reads just
// before its failures join.
template <class Team>
RISKSET_PHASE void lay_out_cells(const Plan& plan, const CellLayout& arrays) {
  const LifetimeTables& lives = plan.draw.lifetimes;
  const Layout& original = plan.model.layout;
  Team::for_each(lives.cells, [&](int index) {
    const int group = lives.cell_group[index];
    const bool fails = lives.cell_fails[index] != 0;
    const int begin = arrays.cell_begin[index];
    const int end = arrays.cell_begin[index + 1];
    const auto fill_slot = [&](int slot, int owner) {
      arrays.slot_owner[slot] = owner;
      arrays.slot_opens_chain[slot] = 0;
      return slot;
    };
    if (fails) {
      arrays.group_begin[group] = begin;
      arrays.group_end[group] = end;
      arrays.counting[group + 1] = group + 1;
      arrays.group_slots[group] = fill_slot(begin + group, ~group);
    }
    for (int row = begin; row < end; ++row) {
      arrays.row_group[row] = fails ? group : -1;
      arrays.row_slots[flat_index(row, kSlotsPerRow, 0)] =
          fill_slot(row + group + (fails ? 1 : 0), row);
      arrays.row_slots[flat_index(row, kSlotsPerRow, 1)] = -1;
    }
  });
  Team::for_each(original.strata + 1, [&](int stratum) {
    const int group = original.stratum_group_begin[stratum];
    const int begin = arrays.cell_begin[failure_cell(stratum, group) - 1];
    arrays.stratum_begin[stratum] = begin;
    if (stratum < original.strata) {
      arrays.slot_opens_chain[begin + group] = 1;
    } else {
      arrays.counting[0] = 0;
    }
  });
}

}  // namespace riskset::detail
