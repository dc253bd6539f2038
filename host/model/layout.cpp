#include "model/layout.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <span>
#include <tuple>

namespace riskset::detail {

LayoutArrays::LayoutArrays(const SortedTimes& times) {
  find_groups(times);
  lay_chains(cut_into_pieces(times));
  index_slots();
  if (!times.competes.empty()) list_departures(times);
}

void LayoutArrays::find_groups(const SortedTimes& times) {
  const int rows = static_cast<int>(times.stop.size());
  row_group_.assign(rows, -1);
  for (int row = 0; row < rows; ++row) {
    const bool new_stratum = row == 0 || times.stratum[row] != times.stratum[row - 1];
    if (new_stratum) {
      stratum_begin_.push_back(row);
      stratum_group_begin_.push_back(static_cast<int>(group_begin_.size()));
    }
    if (times.status[row] == 0) continue;
    if (new_stratum || times.status[row - 1] == 0 || times.stop[row] != times.stop[row - 1]) {
      group_begin_.push_back(row);
      group_end_.push_back(row);
      group_time_.push_back(times.stop[row]);
    }
    ++group_end_.back();
    row_group_[row] = static_cast<int>(group_begin_.size()) - 1;
  }
  stratum_begin_.push_back(rows);
  stratum_group_begin_.push_back(static_cast<int>(group_begin_.size()));
  for (int group = 0; group < std::ssize(group_begin_); ++group) {
    const bool tied = group_end_[group] - group_begin_[group] > 1;
    group_tie_.push_back(tied ? static_cast<int>(tie_group_.size()) : -1);
    if (tied) tie_group_.push_back(group);
  }
}

// A row outlives a range of groups. If the range reaches either end of its stratum, one running sum
// towards that end serves all such rows. Any other range is cut at the multiple of the highest
// power of two inside it, and summed from both sides towards the cut. Each power's chains cover the
// groups at most once, so there are O(rows + groups log groups) slots.
std::vector<LayoutArrays::Piece> LayoutArrays::cut_into_pieces(const SortedTimes& times) {
  std::vector<Piece> pieces;
  const auto add = [&](int from, int to, int row) { pieces.push_back({to < from, to, from, row}); };
  for (std::size_t stratum = 0; stratum + 1 < stratum_begin_.size(); ++stratum) {
    const int begin = stratum_group_begin_[stratum];
    const int end = stratum_group_begin_[stratum + 1];
    int first = begin;
    for (int row = stratum_begin_[stratum]; row < stratum_begin_[stratum + 1]; ++row) {
      if (row_group_[row] >= 0) first = row_group_[row] + 1;
      if (!times.competes.empty() && times.competes[row] != 0 && first > begin)
        pieces.push_back({true, begin, first - 1, row});
      int last = end - 1;
      if (!times.start.empty()) {
        const auto past = std::partition_point(
            group_begin_.begin() + first, group_begin_.begin() + end,
            [&](int failure) { return times.stop[failure] > times.start[row]; });
        last = static_cast<int>(past - group_begin_.begin()) - 1;
      }
      delayed_entry_ = delayed_entry_ || last < end - 1;
      if (last < first) continue;
      if (last == end - 1 || last == first) {
        add(first, last, row);
      } else if (first == begin) {
        add(last, first, row);
      } else {
        const auto power = static_cast<int>(
            std::bit_floor(static_cast<unsigned>((first - begin) ^ (last - begin))));
        const int cut = begin + (last - begin) / power * power;
        add(first, cut - 1, row);
        add(last, cut, row);
      }
    }
  }
  return pieces;
}

void LayoutArrays::lay_chains(std::vector<Piece> pieces) {
  const auto key = [](const Piece& piece) {
    return std::tuple(piece.backward, piece.to, piece.backward ? -piece.from : piece.from,
                      piece.row);
  };
  const auto before = [&](const Piece& a, const Piece& b) { return key(a) < key(b); };
  if (!std::is_sorted(pieces.begin(), pieces.end(), before))
    std::sort(pieces.begin(), pieces.end(), before);
  for (auto piece = pieces.begin(); piece != pieces.end();) {
    const Piece opening = *piece;
    const std::size_t first_slot = slot_owner_.size();
    const int step = opening.backward ? -1 : 1;
    for (int group = opening.from; group != opening.to + step; group += step) {
      for (; piece != pieces.end() && piece->backward == opening.backward &&
             piece->to == opening.to && piece->from == group;
           ++piece) {
        slot_owner_.push_back(piece->row);
      }
      slot_owner_.push_back(~group);
    }
    slot_opens_chain_.resize(slot_owner_.size());
    slot_opens_chain_[first_slot] = 1;
    if (opening.backward) backward_slots_ += static_cast<int>(slot_owner_.size() - first_slot);
  }
}

void LayoutArrays::index_slots() {
  row_slots_.assign(row_group_.size() * kSlotsPerRow, -1);
  group_slot_begin_.assign(group_begin_.size() + 1, 0);
  for (const int owner : slot_owner_) {
    if (owner < 0) ++group_slot_begin_[~owner + 1];
  }
  std::partial_sum(group_slot_begin_.begin(), group_slot_begin_.end(), group_slot_begin_.begin());
  group_slots_.resize(group_slot_begin_.back());
  std::vector<int> next = group_slot_begin_;
  for (int slot = 0; slot < std::ssize(slot_owner_); ++slot) {
    const int owner = slot_owner_[slot];
    if (owner < 0) {
      group_slots_[next[~owner]++] = slot;
    } else {
      const std::size_t first = flat_index(owner, kSlotsPerRow, 0);
      row_slots_[row_slots_[first] < 0 ? first : first + 1] = slot;
    }
  }
}

// Without delayed entry, only the rows with competing events are in chains that run backward
// through the groups.
void LayoutArrays::list_departures(const SortedTimes& times) {
  std::vector<int> of_row(row_group_.size());
  for (std::size_t stratum = 0; stratum + 1 < stratum_begin_.size(); ++stratum) {
    const int first = stratum_begin_[stratum];
    for (int end = stratum_begin_[stratum + 1]; end > first; end = departures_.back().begin) {
      Departures own{first, end, end, end, end == stratum_begin_[stratum + 1]};
      while (own.begin > first && times.stop[own.begin - 1] == times.stop[end - 1]) {
        of_row[--own.begin] = static_cast<int>(departures_.size());
        if (times.status[own.begin] != 0 || times.competes[own.begin] != 0)
          own.censored_end = own.begin;
      }
      departures_.push_back(own);
    }
  }
  for (const int owner : std::span(slot_owner_).last(backward_slots_))
    slot_departures_.push_back(of_row[owner < 0 ? group_begin_[~owner] : owner]);
}

Subdistribution LayoutArrays::subdistribution() const {
  return {view_of(departures_), view_of(slot_departures_)};
}

Layout LayoutArrays::view() const {
  return {.rows = static_cast<int>(row_group_.size()),
          .groups = static_cast<int>(group_begin_.size()),
          .tied_groups = static_cast<int>(tie_group_.size()),
          .slots = static_cast<int>(slot_owner_.size()),
          .strata = static_cast<int>(stratum_begin_.size()) - 1,
          .delayed_entry = delayed_entry_,
          .stratum_begin = view_of(stratum_begin_),
          .stratum_group_begin = view_of(stratum_group_begin_),
          .row_group = view_of(row_group_),
          .group_begin = view_of(group_begin_),
          .group_end = view_of(group_end_),
          .group_tie = view_of(group_tie_),
          .tie_group = view_of(tie_group_),
          .group_time = view_of(group_time_),
          .slot_owner = view_of(slot_owner_),
          .slot_opens_chain = view_of(slot_opens_chain_),
          .row_slots = view_of(row_slots_),
          .group_slot_begin = view_of(group_slot_begin_),
          .group_slots = view_of(group_slots_)};
}

}  // namespace riskset::detail
