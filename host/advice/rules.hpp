// Which methods hold for a target, and in which order they are preferred.
#pragma once

#include <map>
#include <string>

#include "advice/advise.hpp"
#include "advice/situation.hpp"

namespace riskset::detail {

struct Ruling {
  // The first of these that can be made, and is not in doubt, is recommended.
  std::vector<IntervalMethod> preferred;
  // A clause: why those are preferred, or else why there are none.
  std::string reason;
  // The code of the warning against each method that does not hold.
  std::map<IntervalMethod, std::string> doubts;
  std::string fault;                               // the same, if no method holds
  std::vector<std::string> against_studentized{};  // every such code, and not only the first

  [[nodiscard]] std::string doubt_of(IntervalMethod method) const;
  [[nodiscard]] std::string doubt_of_band(const Target& target) const;
};

// A target of the result, which has the warnings so far.
struct Case {
  const Analysis& analysis;
  const Circumstances& design;
  const Resampled* resampled;  // null for fit
  const Result& result;
  const Estimate& estimate;
  const std::string& curve_fault;  // as find_curve_faults()
};

// The ruling that no interval holds, if that is so whatever the Situation.
std::optional<Ruling> rule_out(const Case& given);
Ruling rule_on(const Case& given, const Situation& situation);

}  // namespace riskset::detail
