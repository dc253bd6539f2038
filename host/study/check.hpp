// One question that a study asks of each data set's result, and the answers.
#pragma once

#include <cstdint>
#include <vector>

#include "riskset/study.hpp"

namespace riskset::detail {

// Where a method puts the target, against the value in question. A region can only miss it.
enum class Verdict : std::uint8_t { kFailed, kCovered, kAbove, kBelow, kMissed };

enum class Evidence : std::uint8_t { kInterval, kPValue, kRegion };

struct Check {
  Performance subject;  // all that is known before the study
  std::string method;   // as the command names it
  Evidence evidence = Evidence::kInterval;
  double value = kNotEstimated;  // the truth or a null; NaN for a region
  bool at_truth = true;
  // The answers, one for each data set. The ends are kept for intervals at the truth.
  std::vector<Verdict> verdicts{};
  std::vector<std::array<double, 2>> ends{};

  [[nodiscard]] bool keeps_ends() const { return at_truth && evidence == Evidence::kInterval; }
  void make_room(std::int64_t data_sets);
  // Other threads may record other data sets meanwhile.
  void record(std::int64_t data_set, const Result& result);

  [[nodiscard]] Coverage coverage() const;
  [[nodiscard]] Rejection rejection() const;
};

// Sets the ranks of the rows of one target and level, and puts them in that order.
std::vector<Coverage> rank_methods(const std::vector<const Check*>& checks);

}  // namespace riskset::detail
