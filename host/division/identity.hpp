// What a checkpoint knows its work by. These fingerprints belong to its format.
#pragma once

#include <string>

#include "data/fingerprint.hpp"
#include "replicate/plan/plan.hpp"

namespace riskset::detail {

// What a whole checkpoint is of.
struct Identity {
  std::uint64_t data = 0;
  std::uint64_t options = 0;  // those that change a replicate, but not the number of replicates
  std::string arithmetic;     // Backend::arithmetic()
};

// Returns `print` with the options of the model and of its targets added.
Fingerprint with_fit_options(Fingerprint print, const FitOptions& options);

// Of one task in the file: what its plan asks beyond the data and the options.
Fingerprint fingerprint_of(const Plan& plan);

}  // namespace riskset::detail
