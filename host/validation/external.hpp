// Other data, with a model's predictor as their only term.
#pragma once

#include "validation/apparent.hpp"

namespace riskset::detail {

// `external` has the model's terms. The predictor is centred as the model's rows are.
Design with_predictor_alone(Design external, const ValidationSubject& model);

// Asks that `external`, which was fitted to such a design, be scored by the model's baseline.
ValidationRequest request_for_external(const FittedModel& external, const ValidationSubject& model);

}  // namespace riskset::detail
