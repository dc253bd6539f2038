// Builds the Layout of sorted rows.
#pragma once

#include <cstdint>
#include <vector>

#include "model/plan_storage.hpp"
#include "replicate/plan/plan.hpp"

namespace riskset::detail {

// In the order that Layout asks for.
struct SortedTimes {
  std::vector<int> stratum;
  std::vector<double> start;  // empty for right-censored data
  std::vector<double> stop;
  std::vector<std::uint8_t> status;
  // For Fine and Gray's model: whether it had a competing event. Such rows follow the censored.
  std::vector<std::uint8_t> competes{};
};

class LayoutArrays {
 public:
  explicit LayoutArrays(const SortedTimes& times);
  [[nodiscard]] Layout view() const;
  [[nodiscard]] Subdistribution subdistribution() const;

 private:
  // A row is at risk in the groups from `from` to `to`, in either direction.
  struct Piece {
    bool backward;
    int to;
    int from;
    int row;
  };

  void find_groups(const SortedTimes& times);
  std::vector<Piece> cut_into_pieces(const SortedTimes& times);
  void lay_chains(std::vector<Piece> pieces);
  void index_slots();
  void list_departures(const SortedTimes& times);

  bool delayed_entry_ = false;
  std::vector<int> stratum_begin_;
  std::vector<int> stratum_group_begin_;
  std::vector<int> row_group_;
  std::vector<int> group_begin_;
  std::vector<int> group_end_;
  std::vector<int> group_tie_;
  std::vector<int> tie_group_;
  std::vector<double> group_time_;
  std::vector<int> slot_owner_;
  std::vector<std::uint8_t> slot_opens_chain_;
  std::vector<int> row_slots_;
  std::vector<int> group_slot_begin_;
  std::vector<int> group_slots_;
  int backward_slots_ = 0;  // they come last
  std::vector<Departures> departures_;
  std::vector<int> slot_departures_;
};

}  // namespace riskset::detail
