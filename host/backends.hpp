// The one place that picks a back end.
#pragma once

#include <memory>
#include <vector>

#include "division/ranks.hpp"
#include "replicate/backend.hpp"
#include "riskset/options.hpp"

namespace riskset::detail {

// With `ranks`, each takes one of the GPUs.
std::unique_ptr<Backend> choose_backend(const RunOptions& options, const Ranks* ranks,
                                        std::vector<Warning>& warnings);

// The numbers of all that are usable. Throws if there is none.
std::vector<int> all_gpus();

}  // namespace riskset::detail
