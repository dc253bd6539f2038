// The calls that choose devices and launch kernels. As on a GPU, a fault inside a kernel shows at
// the next synchronisation.
#include <cuda_runtime.h>

#include <algorithm>
#include <cstring>
#include <optional>
#include <string_view>
#include <utility>

#include "runtime/launch.hpp"
#include "runtime/stand_in.hpp"

namespace stand_in {
namespace {

struct HostThread {
  std::optional<int> context;  // the device of the current one
  cudaError_t last_error = cudaSuccess;
  std::string cause;
};

HostThread& host_thread() {
  thread_local HostThread state;
  return state;
}

std::size_t& shared_allowance(const void* kernel) {
  constexpr std::size_t kWithoutAsking = std::size_t{48} << 10;
  static std::map<std::pair<int, const void*>, std::size_t> allowances;
  return allowances.try_emplace({device_in_use(), kernel}, kWithoutAsking).first->second;
}

// The driver's cuCtxGetCurrent and cuCtxSetCurrent. A context is one more than its device's number.
int get_context(std::uintptr_t* context) {
  *context = host_thread().context.value_or(-1) + 1;
  return 0;
}

int set_context(std::uintptr_t context) {
  host_thread().context = context == 0 ? std::nullopt : std::optional<int>(context - 1);
  return 0;
}

}  // namespace

Settings& settings() {
  static Settings the_settings;
  return the_settings;
}

Counters& counters() {
  static Counters the_counters;
  return the_counters;
}

void forget_context() { set_context(0); }

cudaError_t refuse(cudaError_t status, std::string cause) {
  host_thread().cause = std::move(cause);
  return host_thread().last_error = status;
}

int device_in_use() {
  const int device = host_thread().context.value_or(0);
  host_thread().context = device;
  counters().contexts.insert(device);
  return device;
}

cudaError_t launch(const cudaLaunchConfig_t& config, const void* kernel, streams::Work work) {
  if (config.gridDim.x == 0 || config.gridDim.x > INT32_MAX || config.blockDim.x == 0 ||
      config.blockDim.x > 1024 || config.dynamicSmemBytes > shared_allowance(kernel)) {
    return refuse(cudaErrorInvalidConfiguration, "a launch past the device's limits");
  }
  if (!streams::belongs_to(config.stream, device_in_use()))
    return refuse(cudaErrorInvalidValue, "a launch on another device's stream");
  ++counters().launches[device_in_use()];
  streams::push(config.stream, std::move(work));
  return cudaSuccess;
}

}  // namespace stand_in

using stand_in::device_in_use;
using stand_in::host_thread;
using stand_in::refuse;
using stand_in::settings;
namespace streams = stand_in::streams;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): CUDA's header has its own.
cudaError_t cudaGetLastError() { return std::exchange(host_thread().last_error, cudaSuccess); }

const char* cudaGetErrorString(cudaError_t status) {
  return status == cudaSuccess ? "no error" : host_thread().cause.c_str();
}

cudaError_t cudaDriverGetVersion(int* version) {
  *version = settings().driver_version;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  if (settings().driver_version < CUDART_VERSION / 1000 * 1000)
    return refuse(cudaErrorInsufficientDriver, "CUDA driver version is insufficient");
  *count = settings().devices;
  return *count > 0 ? cudaSuccess : refuse(cudaErrorNoDevice, "no CUDA-capable device is detected");
}

cudaError_t cudaGetDevice(int* device) {
  *device = host_thread().context.value_or(0);
  return cudaSuccess;
}

// Since CUDA 12 it makes the device's context at once.
cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= settings().devices)
    return refuse(cudaErrorInvalidValue, "invalid device ordinal");
  host_thread().context = device;
  device_in_use();
  return cudaSuccess;
}

#if CUDART_VERSION >= 12050
cudaError_t cudaGetDriverEntryPointByVersion(const char* name, void** function,
                                             unsigned /*version*/, unsigned long long /*flags*/,
                                             cudaDriverEntryPointQueryResult* /*found*/) {
#else
cudaError_t cudaGetDriverEntryPoint(const char* name, void** function, unsigned long long /*flags*/,
                                    cudaDriverEntryPointQueryResult* /*found*/) {
#endif
  const std::map<std::string_view, void*> known{
      {"cuCtxGetCurrent", reinterpret_cast<void*>(stand_in::get_context)},
      {"cuCtxSetCurrent", reinterpret_cast<void*>(stand_in::set_context)}};
  *function = known.at(name);
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int /*device*/) {
  *properties = {};
  std::strncpy(properties->name, stand_in::kDeviceName, sizeof properties->name - 1);
  properties->major = settings().architecture / 10;
  properties->minor = settings().architecture % 10;
  properties->multiProcessorCount = settings().multiprocessors;
  properties->sharedMemPerBlockOptin = settings().shared_per_block;
  properties->sharedMemPerMultiprocessor = settings().shared_per_block + 1024;
  return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* /*kernel*/) {
  device_in_use();
  if (!settings().has_kernel_image)
    return refuse(cudaErrorNoKernelImageForDevice, "no kernel image is available for the device");
  *attributes = {};
  attributes->ptxVersion = 75;
  return cudaSuccess;
}

cudaError_t cudaFuncSetAttribute(const void* kernel, cudaFuncAttribute attribute, int bytes) {
  if (attribute != cudaFuncAttributeMaxDynamicSharedMemorySize ||
      std::cmp_greater(bytes, settings().shared_per_block)) {
    return refuse(cudaErrorInvalidValue, "more shared memory than the device has");
  }
  stand_in::shared_allowance(kernel) = bytes;
  return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  *stream = streams::create(device_in_use());
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  device_in_use();
  streams::destroy(stream);
  return cudaSuccess;
}

cudaError_t cudaStreamQuery(cudaStream_t stream) {
  device_in_use();
  return streams::seems_busy(stream) ? cudaErrorNotReady : cudaStreamSynchronize(stream);
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  device_in_use();
  std::string fault = streams::finish(stream);
  return fault.empty() ? cudaSuccess : refuse(cudaErrorLaunchFailure, std::move(fault));
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
