// The part of a model that makes it Fine and Gray's (1999).
//
// A row with a competing event at T stays at risk at each later t, with the weight G(t-) / G(T-),
// where G is Kaplan and Meier's curve of the censoring in its stratum. The Layout has such rows in
// a further chain that runs forward in time. The weight factors, so each slot of that chain needs
// only the G of its own time.
#pragma once

#include "replicate/base/portable.hpp"

namespace riskset::detail {

// The rows of one stratum that end at one time. The censored come first.
struct Departures {
  int stratum_begin = 0;
  int begin = 0;
  int censored_end = 0;
  int end = 0;
  bool earliest = false;  // in its stratum
};

struct Subdistribution {
  View<Departures> departures;  // in rising time within each stratum; empty for any other model
  View<int> slot_departures;    // for each slot of those chains, which are the last of all

  [[nodiscard]] RISKSET_INLINE bool exists() const { return !departures.empty(); }

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, departures, slot_departures);
  }
};

// One past the last row that could have been censored at this time. Events at the same time leave
// first beside Efron's ties, as in survival::finegray, and stay beside Breslow's, as in
// cmprsk::crr.
RISKSET_INLINE int censorable_end(const Departures& rows, bool efron) {
  return efron ? rows.censored_end : rows.end;
}

}  // namespace riskset::detail
