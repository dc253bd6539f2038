#pragma once

#include <memory>

#include "study/mechanism.hpp"

namespace riskset::detail {

// The user's covariates, with lifetimes from `fit`, and censoring as Burr's method 3.
std::unique_ptr<Mechanism> make_fitted_mechanism(const Design& design, const FitOptions& options,
                                                 const Result& fit, std::uint64_t seed,
                                                 bool plain_strata);

}  // namespace riskset::detail
