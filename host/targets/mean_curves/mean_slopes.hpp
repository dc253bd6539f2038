// How a weighted sum of one part's risks over time depends on its members and on its hazards.
#pragma once

#include <vector>

#include "replicate/targets/mean_curves/mean_curves.hpp"

namespace riskset::detail {

// One stratum's hazards at the points that matter, and what each point counts for.
struct StratumHazards {
  bool by_causes = false;
  int causes = 1;
  // With causes: each one's jumps, cause after cause, and the weight of a rise at each point.
  // Without: the cumulative hazard, and the weight of the risk at each point.
  std::vector<double> hazards{};
  std::vector<double> weights{};
};

struct PartSlopes {
  std::vector<double> value;        // of each member
  std::vector<double> by_log_risk;  // the derivative of that, cause after cause
  std::vector<double> by_hazard;    // of their weighted sum, in each of StratumHazards::hazards
};

// `members` have their log risks, and may be left with the risks.
PartSlopes find_part_slopes(const StratumHazards& hazards, const Cohort<double>& members);

}  // namespace riskset::detail
