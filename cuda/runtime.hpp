// Checked calls to the CUDA runtime, and ownership of what it hands out.
#pragma once

#include <cuda_runtime.h>

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "riskset/error.hpp"

namespace riskset::detail {

inline void check(cudaError_t status, const std::string& doing) {
  if (status == cudaSuccess) return;
  static_cast<void>(cudaGetLastError());  // or the next call would be blamed as well
  throw Error("CUDA failed while " + doing + ": " + cudaGetErrorString(status));
}

// Makes a device current, and gives the caller's own back afterwards.
class DeviceScope {
 public:
  explicit DeviceScope(int device) {
    check(cudaGetDevice(&callers_), "asking for the current GPU");
    check(cudaSetDevice(device), "selecting GPU " + std::to_string(device));
  }
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;
  ~DeviceScope() {
    if (cudaSetDevice(callers_) != cudaSuccess) static_cast<void>(cudaGetLastError());
  }

 private:
  int callers_ = 0;
};

template <class T>
class DeviceArray {
 public:
  DeviceArray(std::size_t size, const char* purpose) : size_(size) {
    if (size == 0) return;
    void* memory = nullptr;
    check(cudaMalloc(&memory, bytes()),
          "taking " + std::to_string(bytes()) + " bytes of GPU memory for " + purpose);
    data_.reset(static_cast<T*>(memory));
  }

  [[nodiscard]] T* data() const { return data_.get(); }
  [[nodiscard]] std::size_t size() const { return size_; }

  void upload(const void* from) {
    if (size_ == 0) return;
    check(cudaMemcpy(data(), from, bytes(), cudaMemcpyHostToDevice), "copying to the GPU");
  }

  void download(T* to, std::size_t first, std::size_t count) const {
    if (count == 0) return;
    check(cudaMemcpy(to, data() + first, count * sizeof(T), cudaMemcpyDeviceToHost),
          "copying from the GPU");
  }

  void download(std::vector<T>& to) const { download(to.data(), 0, size_); }

 private:
  struct Free {
    // Freeing fails only after an error that has been thrown already.
    void operator()(T* memory) const {
      if (cudaFree(memory) != cudaSuccess) static_cast<void>(cudaGetLastError());
    }
  };

  [[nodiscard]] std::size_t bytes() const { return size_ * sizeof(T); }

  std::size_t size_;
  std::unique_ptr<T, Free> data_;
};

}  // namespace riskset::detail
