// Who is at risk when.
#pragma once

#include <cstdint>

#include "replicate/base/portable.hpp"

namespace riskset::detail {

// Rows are sorted by stratum, then by falling time, with the censored first at each time. A group
// is the rows that fail at one time in one stratum.
//
// Sums over risk sets are running sums along chains of slots. A slot is one step of such a sum: in
// a row's slot the row joins the sum, and in a group's slot the group reads it. What a group reads
// in all its slots is its risk set less its own rows. Nothing ever leaves a sum, so nothing
// cancels.
struct Layout {
  int rows = 0;
  int groups = 0;
  int tied_groups = 0;  // the groups that have more than one row
  int slots = 0;
  int strata = 0;
  bool delayed_entry = false;  // if not, each risk set is the first so many rows of its stratum

  View<int> stratum_begin;        // each stratum's first row, and then the number of rows
  View<int> stratum_group_begin;  // each stratum's first group, and then the number of groups
  View<int> row_group;            // -1 for a censored row
  View<int> group_begin;
  View<int> group_end;
  View<int> group_tie;  // the group's number among the tied ones, or -1
  View<int> tie_group;
  View<double> group_time;
  View<int> slot_owner;  // a row, or ~group
  View<std::uint8_t> slot_opens_chain;
  View<int> row_slots;         // kSlotsPerRow for each row, -1 where unused
  View<int> group_slot_begin;  // into group_slots; one more than there are groups
  View<int> group_slots;

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, stratum_begin, stratum_group_begin, group_time, row_group, group_begin,
               group_end, group_tie, tie_group, slot_owner, slot_opens_chain, row_slots,
               group_slot_begin, group_slots);
  }
};

inline constexpr int kSlotsPerRow = 2;

// The k for which begins[k] <= index < begins[k + 1], such as the stratum of a row.
RISKSET_INLINE int range_holding(const View<int>& begins, int ranges, int index) {
  return static_cast<int>(count_leading<double>(
      ranges, [&](double range) { return begins[static_cast<std::size_t>(range) + 1] <= index; }));
}

}  // namespace riskset::detail
