// What the rows do to an estimate of Fine and Gray's model by way of the censoring curve G.
#pragma once

#include <functional>

#include "model/host_state.hpp"

namespace riskset::detail {

// Take the sum, over each row with a competing event and each later group, of the row's weighted
// risk there times of_row(row) times of_group(group). This adds to `influence` the derivative of
// that sum in each row's log weight, through G alone. Call it after an evaluation.
void add_censoring_influence(const HostProblem& problem, const std::function<double(int)>& of_row,
                             const std::function<double(int)>& of_group, double* influence);

}  // namespace riskset::detail
