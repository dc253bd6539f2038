// The reverse Kaplan-Meier estimate of the distribution of the censoring times.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace riskset::detail {

struct CensoringStep {
  double time;
  double hazard;  // the share of those at risk who are censored at this time
  int rows;       // that end at this time, by failing or not
};

// One step for each distinct time, in rising order. The rows are those of one stratum, sorted by
// falling time as in a Layout.
inline std::vector<CensoringStep> censoring_steps(std::span<const double> stop,
                                                  std::span<const std::uint8_t> status) {
  std::vector<CensoringStep> steps;
  for (auto at_risk = static_cast<int>(stop.size()); at_risk > 0; at_risk -= steps.back().rows) {
    int first = at_risk;
    double censored = 0;
    for (; first > 0 && stop[first - 1] == stop[at_risk - 1]; --first)
      censored += status[first - 1] == 0 ? 1 : 0;
    steps.push_back({stop[first], censored / at_risk, at_risk - first});
  }
  return steps;
}

}  // namespace riskset::detail
