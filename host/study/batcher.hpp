// Runs the ordinary commands on many data sets, and joins their replicates into large batches.
//
// Each data set under way has a fiber, whose back end only hands in its plan and yields. Once all
// the fibers of a thread wait, that thread solves their plans together. On a GPU it
// gathers their questions about the replicates in the same way.
#pragma once

#include "replicate/plan/backend.hpp"

namespace riskset::detail {

struct Batching {
  std::int64_t items = 0;
  int batch = 1;  // the most items that a thread has under way
  int threads = 1;
  bool exclusive = false;  // the back end serves one thread at a time
};

using BatchTask = std::function<void(std::int64_t item, const Backend& backend)>;

// Returns the number of batches. `progress` is told how many items are done, on the calling thread.
// The first exception from it, a task or the back end stops the rest, and is passed on.
std::int64_t run_in_batches(const Backend& backend, const Batching& batching, const BatchTask& task,
                            const Progress& progress);

}  // namespace riskset::detail
