// Runs the ordinary commands on many data sets, and joins their replicates into large batches.
//
// Each data set under way has a thread, whose back end only hands in its plan and waits. Once all
// of them wait, the calling thread solves the plans together.
#pragma once

#include "replicate/backend.hpp"

namespace riskset::detail {

struct Batching {
  std::int64_t items = 0;
  int batch = 1;    // items under way at once
  int threads = 1;  // of those, how many run at any moment
};

using BatchTask = std::function<void(std::int64_t item, const Backend& backend)>;

// Returns the number of batches. `progress` is told how many items are done. The first exception
// from it, a task or the back end stops the rest, and is passed on.
std::int64_t run_in_batches(const Backend& backend, const Batching& batching, const BatchTask& task,
                            const Progress& progress);

}  // namespace riskset::detail
