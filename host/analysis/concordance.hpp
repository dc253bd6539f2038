// Harrell's concordance of a fit, with its standard error, as R's coxph reports it.
#pragma once

#include "model/fitted_model.hpp"

namespace riskset::detail {

// It adds none for a model whose risks change with time, or for Fine and Gray's.
void add_concordance(const FittedModel& fitted, ModelSummary& summary);

}  // namespace riskset::detail
