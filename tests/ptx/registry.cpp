// The calls that nvcc's generated code makes to register and launch kernels, and those of the
// runtime that only Thrust and CUB need.
#include <cuda_runtime.h>

#include <cstring>
#include <deque>
#include <optional>

#include "ptx/interpreter.hpp"
#include "ptx/warp.hpp"
#include "runtime/launch.hpp"
#include "runtime/stand_in.hpp"

const char* const stand_in::kDeviceName = "PTX interpreter";
const bool stand_in::kKernelsMarkWhatTheySet = true;

namespace ptx {
namespace {

// One object's device code: a header of 16 bytes that ends in the length of the rest, in which the
// PTX is plain text if nvcc was told not to compress it.
struct FatBinary {
  const char* bytes;
  std::optional<Module> module{};

  Module& parsed() {
    if (module) return *module;
    constexpr std::size_t kHeaderBytes = 16;
    std::uint64_t length = 0;
    std::memcpy(&length, bytes + kHeaderBytes - sizeof length, sizeof length);
    const std::string_view all(bytes + kHeaderBytes, length);
    const std::size_t target = all.find(".target sm_75\n");
    if (target == std::string_view::npos) throw Fault("the object has no plain PTX for sm_75");
    return module.emplace(parse(all.substr(target, all.find('\0', target) - target)));
  }
};

struct Kernel {
  FatBinary* binary;
  const char* name;
};

struct Registry {
  std::deque<FatBinary> binaries;
  std::map<const void*, Kernel> kernels;  // by the host's stub
  cudaLaunchConfig_t pushed{};
  bool counts_accesses = false;
};

Registry& registry() {
  static Registry the_registry;
  return the_registry;
}

template <class Visit>
void for_each_function(Visit visit) {
  for (FatBinary& binary : registry().binaries) {
    if (!binary.module) continue;
    for (Function& function : binary.module->functions) visit(function);
  }
}

Launch describe(const cudaLaunchConfig_t& config, const void* stub, void** arguments) {
  const Kernel& kernel = registry().kernels.at(stub);
  Module& module = kernel.binary->parsed();
  Launch launch{&module,
                &module.function(kernel.name),
                {},
                stand_in::device_in_use(),
                static_cast<int>(config.gridDim.x),
                static_cast<int>(config.blockDim.x),
                config.dynamicSmemBytes,
                registry().counts_accesses};
  if (config.gridDim.y * config.gridDim.z * config.blockDim.y * config.blockDim.z != 1)
    throw Fault("a launch in several dimensions, which the interpreter does not know");
  if (launch.threads > launch.kernel->most_threads)
    throw Fault("a launch past the kernel's launch bounds");
  for (const Variable& parameter : launch.kernel->parameters) {
    launch.parameters.resize(parameter.offset + parameter.bytes);
    std::memcpy(&launch.parameters[parameter.offset], *arguments++, parameter.bytes);
  }
  return launch;
}

}  // namespace

void start_counting() {
  registry().counts_accesses = true;
  for_each_function([](Function& function) { function.counts = {}; });
}

std::map<std::string, Counts> counts_by_function() {
  std::map<std::string, Counts> counts;
  for_each_function([&](const Function& function) {
    if (function.counts.instructions > 0) counts[std::string(function.name)] += function.counts;
  });
  return counts;
}

}  // namespace ptx

using ptx::registry;

// NOLINTBEGIN: these names and shapes are CUDA's.
extern "C" {

void** __cudaRegisterFatBinary(void* wrapper) {
  struct Wrapper {
    int magic;
    int version;
    const char* bytes;
  };
  registry().binaries.push_back({static_cast<const Wrapper*>(wrapper)->bytes});
  return reinterpret_cast<void**>(&registry().binaries.back());
}

void __cudaRegisterFunction(void** binary, const char* stub, char*, const char* name, int, uint3*,
                            uint3*, dim3*, dim3*, int*) {
  registry().kernels[stub] = {reinterpret_cast<ptx::FatBinary*>(binary), name};
}

// Device variables are read only, so the host needs no way to them.
void __cudaRegisterVar(void**, char*, char*, const char*, int, size_t, int, int) {}
void __cudaRegisterFatBinaryEnd(void**) {}
void __cudaUnregisterFatBinary(void**) {}

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* config, const void* stub,
                                void** arguments) {
  try {
    return stand_in::launch(*config, stub, [launch = ptx::describe(*config, stub, arguments)] {
      return ptx::run_grid(launch);
    });
  } catch (const ptx::Fault& fault) {
    return stand_in::refuse(cudaErrorInvalidValue, fault.what());
  }
}

// The rest serve kernel<<<...>>>(...).
unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared, CUstream_st* stream) {
  registry().pushed = {grid, block, shared, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* shared, void* stream) {
  *grid = registry().pushed.gridDim;
  *block = registry().pushed.blockDim;
  *shared = registry().pushed.dynamicSmemBytes;
  *static_cast<cudaStream_t*>(stream) = registry().pushed.stream;
  return cudaSuccess;
}

cudaError_t cudaLaunchKernel(const void* stub, dim3 grid, dim3 block, void** arguments,
                             size_t shared, cudaStream_t stream) {
  const cudaLaunchConfig_t config{grid, block, shared, stream};
  return cudaLaunchKernelExC(&config, stub, arguments);
}

cudaError_t __cudaGetKernel(const void** handle, const void* stub) {
  *handle = stub;
  return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(const void* handle, dim3 grid, dim3 block, void** arguments,
                               size_t shared, cudaStream_t stream) {
  return cudaLaunchKernel(handle, grid, block, arguments, shared, stream);
}

const char* cudaGetErrorName(cudaError_t) { return "cudaError"; }

cudaError_t cudaPeekAtLastError() {
  const cudaError_t status = cudaGetLastError();
  return status == cudaSuccess ? status : stand_in::refuse(status, cudaGetErrorString(status));
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int) {
  const stand_in::Settings& device = stand_in::settings();
  const std::map<cudaDeviceAttr, int> known{
      {cudaDevAttrMultiProcessorCount, device.multiprocessors},
      {cudaDevAttrMaxGridDimX, INT32_MAX},
      {cudaDevAttrMaxSharedMemoryPerBlock, 48 << 10},
      {cudaDevAttrComputeCapabilityMajor, device.architecture / 10},
      {cudaDevAttrComputeCapabilityMinor, device.architecture % 10}};
  *value = known.at(attribute);
  return cudaSuccess;
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks, const void*, int,
                                                                   size_t, unsigned) {
  *blocks = 2;
  return cudaSuccess;
}

}  // extern "C"
// NOLINTEND
