// The one place that picks a back end.
#pragma once

#include <memory>
#include <vector>

#include "division/ranks.hpp"
#include "replicate/plan/backend.hpp"
#include "riskset/options.hpp"

namespace riskset::detail {

// With `ranks`, each rank takes one of the GPUs. `callers` is how many threads will call the back
// end at once; on the CPU they divide its threads among them.
std::unique_ptr<Backend> choose_backend(const RunOptions& options, const Ranks* ranks,
                                        std::vector<Warning>& warnings, int callers = 1);

// The numbers of all the usable GPUs. Throws if there is none.
std::vector<int> all_gpus();

}  // namespace riskset::detail
