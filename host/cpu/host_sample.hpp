// A Sample in host memory. What is missing is left out.
#pragma once

#include <span>

#include "replicate/plan/backend.hpp"

namespace riskset::detail {

// fill(first, part) writes the elements from `first` on, and may be called on several threads.
// The number of threads changes no bit of the result.
std::unique_ptr<Sample> make_host_sample(
    std::int64_t count, const std::function<void(std::int64_t, std::span<double>)>& fill,
    int threads);

std::unique_ptr<Sample> make_host_sample(const std::vector<double>& elements);

}  // namespace riskset::detail
