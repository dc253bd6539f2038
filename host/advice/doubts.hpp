// The reasons not to use an interval. Each has a warning.
#pragma once

#include <cstdint>
#include <string>

#include "inference/warnings.hpp"

namespace riskset::detail {

enum class Doubt : std::uint8_t {
  kTooFewClusters,
  kTooFewUnits,
  kSmallParametricStrata,
  kDesignIgnored,
  kFewUnits,
  kSparseTerm,
  kManyTerms,
  kModelErrors,
  kSmallStrata,
  kHeavyTies,
  kBoundedRisk,
  kReplicatesBiased,
  kFewReplicates,
  kSparseCurve,
  kQuantileError,
};

std::string code_of(Doubt doubt);
// The warning of each, as yet about no target.
std::vector<TargetWarning> doubt_warnings();

}  // namespace riskset::detail
