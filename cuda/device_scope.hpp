// Makes a device current, and afterwards leaves the calling thread as it was.
#pragma once

namespace riskset::detail {

// It gives back the thread's context and not its device, since cudaSetDevice() would make a context
// on a GPU that the thread may never have used, and with that take some hundred megabytes there.
class DeviceScope {
 public:
  explicit DeviceScope(int device);
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;
  ~DeviceScope();

 private:
  void* callers_ = nullptr;  // a CUcontext; null if it had none
};

}  // namespace riskset::detail
