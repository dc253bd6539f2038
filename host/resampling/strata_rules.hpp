// Where strata change how a scheme draws or fits. Any bias that each stratum adds grows against the
// standard error as strata are added, so two shortcuts that are harmless in one are given up.
#pragma once

#include "data/fingerprint.hpp"
#include "resampling/call_context.hpp"

namespace riskset::detail {

// Whether the strata are so many, for the events, that a bias of order one event in each is of the
// order of the standard error.
bool has_small_strata(const Design& design);

struct StrataRules {
  Scheme scheme;    // that is drawn
  bool copies_tie;  // as Draw::copies_tie
};

// Adds its warnings to the design. Where copies are not to be tied, it also spells out the failures
// that frequency weights stand for, which are tied in earnest.
StrataRules apply_strata_rules(Design& design, const FitOptions& options, Scheme scheme,
                               const CallContext& context);

// The context with CallContext::plain_strata on, if the checkpoint was begun without the rules
// above.
CallContext with_checkpoint_rules(CallContext context, const Design& design,
                                  const std::string& checkpoint);

// For a run that CallContext::plain_strata changes.
Warning plain_strata_warning();

// What a checkpoint knows the design by, which tells under which rules it was made.
Fingerprint identify_design(const Design& design, bool plain_strata);

}  // namespace riskset::detail
