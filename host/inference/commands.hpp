// The commands, for a caller that runs them on many data sets. Each takes a checked_design().
#pragma once

#include <map>

#include "data/design.hpp"
#include "division/ranks.hpp"
#include "replicate/backend.hpp"
#include "riskset/riskset.hpp"

namespace riskset::detail {

// What a study or an MPI job asks of a command beyond its options.
struct Setting {
  std::vector<double> levels{};      // each interval and region at each, in place of the one level
  const Backend* backend = nullptr;  // in place of the one that the options choose
  bool diagnoses = true;  // whether to trace regions and to look beyond the ends of intervals
  bool inverts = true;    // whether permute gives intervals
  // If there are any, only these targets are wanted, each tested against its own value.
  std::map<std::string, double> nulls{};
  Ranks* ranks = nullptr;  // that share the replicates
  bool advises = true;     // whether fit and boot recommend intervals, and mark the doubtful ones
  // Strata get no rules of their own, as in the checkpoints of release 0.1; see strata_rules.hpp.
  bool plain_strata = false;

  [[nodiscard]] std::vector<double> levels_for(const FitOptions& options) const {
    return levels.empty() ? std::vector{options.level} : levels;
  }
  [[nodiscard]] bool skips(const Target& target) const {
    return !nulls.empty() && !nulls.contains(target.term);
  }
  [[nodiscard]] double null_for(const Target& target, double given) const {
    return nulls.empty() ? given : nulls.at(target.term);
  }
};

Result fit(Design design, const FitOptions& options, const FitExtras& extras,
           const Setting& setting);
Result boot(Design design, const BootOptions& options, const Setting& setting);
Result permute(Design design, const PermuteOptions& options, Setting setting);
Result test(Design design, const TestOptions& options, Setting setting);

// The replicates of so many curve targets as fit `table_bytes` are held at a time. The rest take
// further passes, which solve the same replicates again.
Result boot_within(Design design, const BootOptions& options, double table_bytes,
                   Setting setting = {});

}  // namespace riskset::detail
