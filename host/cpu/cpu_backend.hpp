#pragma once

#include <memory>
#include <string>
#include <vector>

#include "replicate/plan/backend.hpp"

namespace riskset::detail {

// The instruction sets that this CPU runs, the fastest first.
std::vector<std::string> cpu_instruction_sets();

// Zero threads means one for each core. They are divided among `callers`, the threads that will
// call it at once.
std::unique_ptr<Backend> make_cpu_backend(const std::string& instruction_set, int threads,
                                          int callers = 1);

}  // namespace riskset::detail
