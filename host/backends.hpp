// The one place that picks a back end.
#pragma once

#include <memory>
#include <vector>

#include "replicate/backend.hpp"
#include "riskset/options.hpp"

namespace riskset::detail {

std::unique_ptr<Backend> choose_backend(const RunOptions& options, std::vector<Warning>& warnings);

}  // namespace riskset::detail
