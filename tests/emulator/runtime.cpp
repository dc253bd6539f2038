// The runtime calls. As on a GPU, a fault inside a kernel shows at the next synchronisation.
#include <cuda_runtime.h>
#include <sys/mman.h>
#include <unistd.h>

#include <map>
#include <string>
#include <utility>

#include "block.hpp"
#include "device_memory.hpp"
#include "streams.hpp"

namespace emulator {
namespace {

struct Runtime {
  int device = 0;
  cudaError_t last_error = cudaSuccess;
  std::string cause;
  std::map<std::pair<int, const void*>, std::size_t> shared_allowance;
};

Runtime& runtime() {
  static Runtime the_runtime;
  return the_runtime;
}

cudaError_t refuse(cudaError_t status, std::string cause) {
  runtime().cause = std::move(cause);
  return runtime().last_error = status;
}

bool is_foreign_address(std::uintptr_t word) {
  constexpr std::uintptr_t kLowestMapping = 0x500000000000;  // below it lie pairs of small integers
  if (word < kLowestMapping) return false;
  if (const int device = device_memory::device_of(word, 0); device >= 0)
    return device != runtime().device;
  unsigned char resident = 0;
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  return mincore(reinterpret_cast<void*>(word - word % sysconf(_SC_PAGESIZE)), 1, &resident) == 0;
}

// Leaves device memory as it found it.
std::string audit(BlockRun run, const std::function<void()>& body) {
  const std::vector<std::byte> before = device_memory::snapshot();
  std::string fault;
  const auto outcome = [&](Order order, std::uint8_t poison) {
    run.order = order;
    run.poison = poison;
    if (fault.empty()) fault = run_block(run, body);
    std::vector<std::byte> after = device_memory::snapshot();
    device_memory::restore(before);
    return after;
  };
  const std::vector<std::byte> first = outcome(Order::kForward, kNanPoison);
  const bool races = first != outcome(Order::kReverse, kNanPoison) ||
                     first != outcome(Order::kShuffled, kNanPoison);
  if (fault.empty() && races)
    return "the result depends on the order of the threads: a barrier is missing";
  const bool reads_poison = first != outcome(Order::kForward, kOtherPoison);
  if (fault.empty() && reads_poison) return "the result depends on a read of unset shared memory";
  return fault;
}

std::string run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& body) {
  constexpr unsigned kOrders = 3;
  gridDim = config.gridDim;
  for (unsigned index = 0; index < config.gridDim.x; ++index) {
    const BlockRun run{index, config.blockDim.x, config.dynamicSmemBytes,
                       static_cast<Order>(index % kOrders)};
    std::string fault = index < settings().audited_blocks ? audit(run, body) : "";
    if (fault.empty()) fault = run_block(run, body);
    if (!fault.empty()) return "block " + std::to_string(index) + ": " + fault;
  }
  return device_memory::canaries_are_intact() ? "" : "a write out of the bounds of an allocation";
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

cudaError_t load_kernel() {
  if (settings().has_kernel_image) return cudaSuccess;
  return refuse(cudaErrorNoKernelImageForDevice, "no kernel image is available for the device");
}

cudaError_t allow_shared_bytes(const void* kernel, int bytes) {
  if (std::cmp_greater(bytes, settings().shared_per_block)) {
    return refuse(cudaErrorInvalidValue, "more shared memory than the device has");
  }
  runtime().shared_allowance[{runtime().device, kernel}] = bytes;
  return cudaSuccess;
}

cudaError_t launch(const cudaLaunchConfig_t& config, const void* kernel,
                   const std::vector<std::uintptr_t>& argument_words,
                   const std::function<void()>& body) {
  constexpr std::size_t kSharedWithoutAsking = std::size_t{48} << 10;
  const std::size_t allowed =
      runtime()
          .shared_allowance.try_emplace({runtime().device, kernel}, kSharedWithoutAsking)
          .first->second;
  if (config.gridDim.x == 0 || config.gridDim.x > INT32_MAX || config.blockDim.x == 0 ||
      config.blockDim.x > 1024 || config.dynamicSmemBytes > allowed) {
    return refuse(cudaErrorInvalidConfiguration, "a launch past the device's limits");
  }
  for (const std::uintptr_t word : argument_words) {
    if (is_foreign_address(word))
      return refuse(cudaErrorInvalidValue,
                    "a host pointer was passed to a kernel, or another device's");
  }
  if (!streams::belongs_to(config.stream, runtime().device))
    return refuse(cudaErrorInvalidValue, "a launch on another device's stream");
  ++counters().launches[runtime().device];
  streams::push(config.stream, [config, body] { return run_grid(config, body); });
  return cudaSuccess;
}

}  // namespace emulator

using emulator::refuse;
using emulator::runtime;
using emulator::settings;
namespace device_memory = emulator::device_memory;
namespace streams = emulator::streams;

// NOLINTBEGIN(readability-identifier-naming)
cudaError_t cudaGetLastError() { return std::exchange(runtime().last_error, cudaSuccess); }

const char* cudaGetErrorString(cudaError_t status) {
  return status == cudaSuccess ? "no error" : runtime().cause.c_str();
}

cudaError_t cudaGetDeviceCount(int* count) {
  *count = settings().devices;
  return *count > 0 ? cudaSuccess : refuse(cudaErrorNoDevice, "no CUDA-capable device is detected");
}

cudaError_t cudaGetDevice(int* device) {
  *device = runtime().device;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= settings().devices)
    return refuse(cudaErrorInvalidValue, "invalid device ordinal");
  runtime().device = device;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int /*device*/) {
  *properties = {"emulator",
                 8,
                 6,
                 settings().multiprocessors,
                 settings().shared_per_block,
                 settings().shared_per_block + 1024};
  return cudaSuccess;
}

cudaError_t cudaMemGetInfo(std::size_t* free_bytes, std::size_t* total_bytes) {
  *total_bytes = settings().memory_bytes;
  *free_bytes = *total_bytes - device_memory::bytes_in_use(runtime().device);
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
  int& until_failure = settings().allocations_until_failure;
  const bool injected = until_failure >= 0 && until_failure-- == 0;
  const bool fits =
      device_memory::bytes_in_use(runtime().device) + bytes <= settings().memory_bytes;
  *memory = fits && !injected ? device_memory::allocate(runtime().device, bytes) : nullptr;
  if (*memory == nullptr) return refuse(cudaErrorMemoryAllocation, "out of memory");
  ++emulator::counters().live_allocations;
  return cudaSuccess;
}

cudaError_t cudaFree(void* memory) {
  streams::drain(device_memory::device_of(reinterpret_cast<std::uintptr_t>(memory), 0));
  if (!device_memory::release(memory))
    return refuse(cudaErrorInvalidValue, "invalid device pointer");
  --emulator::counters().live_allocations;
  return cudaSuccess;
}

cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  const cudaError_t status = cudaMemcpyAsync(to, from, bytes, kind, nullptr);
  return status == cudaSuccess ? cudaStreamSynchronize(nullptr) : status;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  constexpr int kHost = -1;
  const bool to_host = kind == cudaMemcpyDeviceToHost;
  if (to_host) emulator::counters().bytes_to_host += bytes;
  return cudaMemcpyPeerAsync(to, to_host ? kHost : runtime().device, from,
                             to_host ? runtime().device : kHost, bytes, stream);
}

cudaError_t cudaMemcpyPeerAsync(void* to, int to_device, const void* from, int from_device,
                                std::size_t bytes, cudaStream_t stream) {
  const auto lies_on = [bytes](const void* memory, int device) {
    return device_memory::device_of(reinterpret_cast<std::uintptr_t>(memory),
                                    device < 0 ? 1 : bytes) == device;
  };
  if (!lies_on(to, to_device) || !lies_on(from, from_device))
    return refuse(cudaErrorInvalidValue, "a copy out of bounds or in the wrong direction");
  streams::push(stream, [=] {
    std::memcpy(to, from, bytes);
    return std::string();
  });
  return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  *stream = streams::create(runtime().device);
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  streams::destroy(stream);
  return cudaSuccess;
}

cudaError_t cudaStreamQuery(cudaStream_t stream) {
  return streams::seems_busy(stream) ? cudaErrorNotReady : cudaStreamSynchronize(stream);
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  std::string fault = streams::finish(stream);
  return fault.empty() ? cudaSuccess : refuse(cudaErrorLaunchFailure, std::move(fault));
}
// NOLINTEND(readability-identifier-naming)
