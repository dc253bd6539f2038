// Holds a GPU to the CPU on a few replicates, since the kernels meet real hardware first in a
// user's hands.
#pragma once

#include "replicate/plan/backend.hpp"

namespace riskset::detail {

// What went wrong on the GPU, or nothing if it gave the CPU's answers.
std::string fault_in_trial(const Backend& gpu, const Backend& cpu, const Plan& plan);

}  // namespace riskset::detail
