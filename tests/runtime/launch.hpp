// What the stand-in runtime does for whichever runs the kernels.
#pragma once

#include <cuda_runtime.h>

#include <string>

#include "runtime/streams.hpp"

namespace stand_in {

// These two are defined by the interpreter or the emulator.
extern const char* const kDeviceName;
extern const bool kKernelsMarkWhatTheySet;  // in Allocation::is_set

// Makes `status` the thread's last error, with `cause` as its text.
cudaError_t refuse(cudaError_t status, std::string cause);

// As CUDA does at any call that needs a context, this makes the current device's if there is none.
int device_in_use();

// Holds a launch to the device's limits, and puts `work` on its stream.
cudaError_t launch(const cudaLaunchConfig_t& config, const void* kernel, streams::Work work);

}  // namespace stand_in
