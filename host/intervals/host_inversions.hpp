// Searches for the ends of intervals that need no replicates, shared among the host's threads.
#pragma once

#include <map>

#include "intervals/inversion.hpp"

namespace riskset::detail {

// Each side of each target has an Inverter of its own, so no result depends on the threads.
class HostInversions {
 public:
  // It may be called on any thread.
  using EndSearch = std::function<Endpoint(Inverter&)>;

  HostInversions(const FittedModel& fitted, Sided sided, std::vector<Interval>& intervals)
      : fitted_(fitted), sided_(sided), intervals_(intervals) {}

  // Appends an interval whose ends run() will find. search_for(side, the probability beyond it) is
  // called at once. The estimate must be one that the model has, and outlive run().
  void add(const Estimate& estimate, std::string method, double level,
           const std::function<EndSearch(int, double)>& search_for);

  void run(int threads, InversionWarnings& warnings);

 private:
  struct OneSide {
    const Estimate* estimate = nullptr;
    std::vector<std::pair<std::size_t, EndSearch>> searches;  // with the place of their interval
    InversionWarnings warnings;
  };

  const FittedModel& fitted_;
  Sided sided_;
  std::vector<Interval>& intervals_;
  std::map<std::pair<int, int>, OneSide> sides_;  // by the estimate's place, and the side
};

}  // namespace riskset::detail
