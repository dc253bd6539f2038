// What is put on a stream happens as late as it may: when someone waits for it.
#pragma once

#include <cuda_runtime.h>

#include <functional>
#include <string>

namespace stand_in::streams {

// It returns what went wrong, if anything.
using Work = std::function<std::string()>;

cudaStream_t create(int device);
void destroy(cudaStream_t stream);
// The default streams, null and cudaStreamLegacy, are those of every device.
bool belongs_to(cudaStream_t stream, int device);

void push(cudaStream_t stream, Work work);
// True the first time that it is asked about new work.
bool seems_busy(cudaStream_t stream);
// Returns the first fault since the last call.
std::string finish(cudaStream_t stream);
// Of one device, whose faults are kept for finish().
void drain(int device);

}  // namespace stand_in::streams
