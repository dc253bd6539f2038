// The two-stage bootstrap of Noma and others 2021: each outer resample is validated as the data
// are.
#pragma once

#include "resampling/run.hpp"
#include "validation/apparent.hpp"

namespace riskset::detail {

// Each has a value for each of the plan's measures.
struct OuterValidation {
  std::vector<double> corrected;
  std::vector<double> test;  // what its model achieves in the original data, its population
};

std::vector<OuterValidation> validate_outer_samples(const Analysis& analysis,
                                                    const ValidationSubject& subject,
                                                    const PlanOptions& draws, std::int64_t outer,
                                                    Run& run);

}  // namespace riskset::detail
