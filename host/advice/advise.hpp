// Tells the user which interval to report. docs/advice.md has the rules in words.
#pragma once

#include "resampling/run.hpp"

namespace riskset::detail {

// What boot has beyond what fit has.
struct Resampled {
  const BootOptions& options;
  Scheme scheme;                   // that was drawn
  const std::vector<Test>& tests;  // that go with its intervals from replicates
  const Run& run;
};

// Recommends one interval for each target and level, or none; adds it and its test after the other
// rows if it is not among them; and marks the rows that are not to be used, each with a warning.
// `resampled` is null for fit.
void advise(const Analysis& analysis, const CallContext& context, const Resampled* resampled,
            Result& result);

}  // namespace riskset::detail
