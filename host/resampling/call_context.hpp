// What a study or an MPI job asks of a command beyond its options.
#pragma once

#include <limits>
#include <map>
#include <string>
#include <vector>

#include "division/ranks.hpp"
#include "platform/threads.hpp"
#include "replicate/plan/backend.hpp"
#include "riskset/options.hpp"

namespace riskset::detail {

struct CallContext {
  std::vector<double> levels{};      // confidence levels, in place of the one in the options
  const Backend* backend = nullptr;  // in place of the one that the options choose
  bool diagnoses = true;  // whether to trace regions and to look beyond the ends of intervals
  bool inverts = true;    // whether permute gives intervals
  // If there are any, only these targets are wanted, each tested against its own value.
  std::map<std::string, double> nulls{};
  Ranks* ranks = nullptr;  // the MPI ranks that share the replicates
  bool advises = true;     // whether fit and boot recommend intervals, and mark the doubtful ones
  // Strata get no rules of their own, as in the checkpoints of release 0.1; see strata_rules.hpp.
  bool plain_strata = false;
  // P-values will only be compared with the tails of the levels, so a bootstrap may stop early.
  bool verdicts_only = false;
  // Where boot keeps replicates: those of curves and the like are kept only if they are no more
  // than this, and each target's influence values may go with them.
  std::int64_t most_derived_kept = std::numeric_limits<std::int64_t>::max();
  bool keeps_influence = false;

  [[nodiscard]] std::vector<double> levels_for(const FitOptions& options) const {
    return levels.empty() ? std::vector{options.level} : levels;
  }
  // For work on the host. Whoever gives the back end is already sharing the cores among calls.
  [[nodiscard]] int threads_for(const RunOptions& options) const {
    if (backend != nullptr) return 1;
    return options.threads > 0 ? options.threads : cpu_cores();
  }
  [[nodiscard]] bool skips(const Target& target) const {
    return !nulls.empty() && !nulls.contains(target.term);
  }
  [[nodiscard]] double null_for(const Target& target, double given) const {
    return nulls.empty() ? given : nulls.at(target.term);
  }
};

}  // namespace riskset::detail
