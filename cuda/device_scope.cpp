#include "device_scope.hpp"

#include "runtime.hpp"

namespace riskset::detail {
namespace {

// The runtime hands out the driver's functions, so that a machine without a driver can still load
// the library.
template <class Function>
Function* driver_function(const char* name) {
  void* found = nullptr;
#if CUDART_VERSION >= 12050
  constexpr unsigned kOldestDriver = 12000;
  const cudaError_t status =
      cudaGetDriverEntryPointByVersion(name, &found, kOldestDriver, cudaEnableDefault, nullptr);
#else
  const cudaError_t status = cudaGetDriverEntryPoint(name, &found, cudaEnableDefault, nullptr);
#endif
  check(status, std::string("looking for ") + name);
  if (found == nullptr) throw Error(std::string("the NVIDIA driver has no ") + name);
  return reinterpret_cast<Function*>(found);
}

// Both return 0 for success.
struct Contexts {
  int (*get_current)(void**) = driver_function<int(void**)>("cuCtxGetCurrent");
  int (*set_current)(void*) = driver_function<int(void*)>("cuCtxSetCurrent");
};

const Contexts& contexts() {
  static const Contexts functions;
  return functions;
}

}  // namespace

DeviceScope::DeviceScope(int device) {
  if (contexts().get_current(&callers_) != 0) callers_ = nullptr;
  check(cudaSetDevice(device), "selecting GPU " + std::to_string(device));
}

DeviceScope::~DeviceScope() { contexts().set_current(callers_); }

}  // namespace riskset::detail
