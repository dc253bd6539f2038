// From a validation's replicates to the tables of its result.
#pragma once

#include "resampling/run.hpp"
#include "validation/two_stage.hpp"

namespace riskset::detail {

// `outer` is empty unless there are to be intervals.
void add_corrected(const ValidationSubject& model, const Replicates& replicates,
                   const std::vector<OuterValidation>& outer, Result& result);

// The replicates are those of the external data.
void add_external(const ValidationSubject& model, const ValidationSubject& external,
                  const Replicates& replicates, Result& result);

// Also puts the selected model into the estimates. Without replicates there are no shares.
void add_selection(const ValidationSubject& model, const std::vector<std::string>& blocks,
                   const Replicates* replicates, Result& result);

// The indices on each side that was resampled, and which blocks were kept.
void keep_indices(const ValidationSubject& subject, const std::vector<std::string>& blocks,
                  const Replicates& replicates, Run& run);

}  // namespace riskset::detail
