// The reasons not to use an interval. Each has a warning.
#pragma once

#include <cstdint>
#include <string>

#include "analysis/warnings.hpp"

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
  kGeneratorDisagrees,
};

std::string code_of(Doubt doubt);
// A warning for each Doubt, with no targets added yet.
std::vector<TargetWarning> doubt_warnings();

}  // namespace riskset::detail
