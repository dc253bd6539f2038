#pragma once

#include <memory>
#include <string>
#include <vector>

#include "replicate/backend.hpp"

namespace riskset::detail {

// Those that this CPU runs, the fastest first.
std::vector<std::string> cpu_instruction_sets();

// Zero threads means one for each core.
std::unique_ptr<Backend> make_cpu_backend(const std::string& instruction_set, int threads);

}  // namespace riskset::detail
