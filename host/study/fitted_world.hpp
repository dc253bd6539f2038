#pragma once

#include <memory>

#include "study/world.hpp"

namespace riskset::detail {

// The user's covariates, with lifetimes from `fit`, and censoring as Burr's method 3.
std::unique_ptr<World> make_fitted_world(const Design& design, const FitOptions& options,
                                         const Result& fit, std::uint64_t seed, bool plain_strata);

}  // namespace riskset::detail
