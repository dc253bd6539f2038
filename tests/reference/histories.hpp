// Draws a plan's histories one subject at a time, and spells them out as data sets.
#pragma once

#include "model/layout.hpp"
#include "reference/cox.hpp"
#include "replicate/plan/backend.hpp"

namespace reference {

riskset::detail::DrawnHistories draw(const riskset::detail::Plan& plan, std::int64_t replicate);

// With a row for each copy, on the plan's scaled covariates.
Data spell_out(const riskset::detail::Plan& plan, const riskset::detail::SortedTimes& times,
               const riskset::detail::DrawnHistories& history);

}  // namespace reference
