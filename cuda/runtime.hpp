// Checked calls to the CUDA runtime, and ownership of what it hands out.
#pragma once

#include <cuda_runtime.h>

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "device_scope.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {

inline void check(cudaError_t status, const std::string& doing) {
  if (status == cudaSuccess) return;
  static_cast<void>(cudaGetLastError());  // or the next call would be blamed as well
  throw Error("CUDA failed while " + doing + ": " + cudaGetErrorString(status));
}

// Clears a status that is no error, or that follows from one that has been thrown already.
inline void forgive(cudaError_t status) {
  if (status != cudaSuccess) static_cast<void>(cudaGetLastError());
}

// It does not start the GPU.
inline cudaDeviceProp properties_of(int device) {
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, device), "reading the GPU's properties");
  return properties;
}

inline std::string name_of(const cudaDeviceProp& properties) {
  return std::string(properties.name) + ", sm_" + std::to_string(properties.major) +
         std::to_string(properties.minor);
}

// For a destructor. Even a call that frees makes a context if the thread has none.
template <class Call>
void clean_up_on(int device, Call call) noexcept {
  try {
    const DeviceScope scope(device);
    forgive(call());
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch)
    // A GPU that cannot be selected has lost its memory and streams already.
  }
}

// A stream of a device: the caller's, or else a new one.
class Queue {
 public:
  explicit Queue(int device, cudaStream_t callers = nullptr)
      : device_(device), stream_(callers), owned_(callers == nullptr) {
    const DeviceScope scope(device);
    if (owned_)
      check(cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking), "making a stream");
  }
  Queue(const Queue&) = delete;
  Queue& operator=(const Queue&) = delete;
  ~Queue() {
    if (owned_) clean_up_on(device_, [&] { return cudaStreamDestroy(stream_); });
  }

  [[nodiscard]] int device() const { return device_; }
  [[nodiscard]] cudaStream_t stream() const { return stream_; }

  // The copy is complete on return.
  void copy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) const {
    if (bytes == 0) return;
    const DeviceScope scope(device_);
    const char* const doing =
        kind == cudaMemcpyHostToDevice ? "copying to the GPU" : "copying from the GPU";
    check(cudaMemcpyAsync(to, from, bytes, kind, stream_), doing);
    check(cudaStreamSynchronize(stream_), doing);
  }

 private:
  int device_;
  cudaStream_t stream_;
  bool owned_;
};

// The queue must outlive it.
template <class T>
class DeviceArray {
 public:
  DeviceArray(const Queue& queue, std::size_t size, const char* purpose)
      : queue_(queue), size_(size), data_(nullptr, Free{queue.device()}) {
    if (size == 0) return;
    const DeviceScope scope(queue.device());
    void* memory = nullptr;
    check(cudaMalloc(&memory, size * sizeof(T)),
          "taking " + std::to_string(size * sizeof(T)) + " bytes of GPU memory for " + purpose);
    data_.reset(static_cast<T*>(memory));
  }

  [[nodiscard]] T* data() const { return data_.get(); }
  [[nodiscard]] std::size_t size() const { return size_; }

  void upload(const void* from) {
    queue_.copy(data(), from, size_ * sizeof(T), cudaMemcpyHostToDevice);
  }

  void download(T* to, std::size_t first, std::size_t count) const {
    queue_.copy(to, data() + first, count * sizeof(T), cudaMemcpyDeviceToHost);
  }

  void download(std::span<T> to) const { download(to.data(), 0, size_); }

 private:
  struct Free {
    int device;
    void operator()(T* memory) const {
      clean_up_on(device, [&] { return cudaFree(memory); });
    }
  };

  const Queue& queue_;
  std::size_t size_;
  std::unique_ptr<T, Free> data_;
};

}  // namespace riskset::detail
