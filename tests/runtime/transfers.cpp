// The calls that allocate, fill and copy device memory.
#include <cuda_runtime.h>

#include <algorithm>
#include <cstring>

#include "runtime/device_memory.hpp"
#include "runtime/launch.hpp"
#include "runtime/stand_in.hpp"

namespace stand_in {
namespace {

constexpr int kHost = -1;

int device_holding(const void* memory, std::size_t bytes) {
  const auto* const found = device_memory::holding(reinterpret_cast<std::uintptr_t>(memory), bytes);
  return found == nullptr ? kHost : found->device;
}

// Null for host memory.
std::uint8_t* set_marks_of(const void* memory) {
  const auto address = reinterpret_cast<std::uintptr_t>(memory);
  device_memory::Allocation* const found = device_memory::holding(address, 1);
  return found == nullptr ? nullptr : &found->is_set[address - found->begin()];
}

void miscompute(void* numbers, std::size_t bytes) {
  double first = 0;
  if (bytes < sizeof first || bytes % sizeof first != 0) return;
  std::memcpy(&first, numbers, sizeof first);
  first *= 1.001;
  std::memcpy(numbers, &first, sizeof first);
}

std::string copy_now(void* to, const void* from, std::size_t bytes) {
  std::memcpy(to, from, bytes);
  const std::uint8_t* const source = set_marks_of(from);
  if (std::uint8_t* const target = set_marks_of(to)) {
    if (source == nullptr) std::fill_n(target, bytes, 1);
    if (source != nullptr) std::copy_n(source, bytes, target);
    return {};
  }
  if (settings().miscomputes) miscompute(to, bytes);
  const bool unset = kKernelsMarkWhatTheySet && std::count(source, source + bytes, 0) > 0;
  return unset ? "unset memory, or a value made from it, was copied to the host" : "";
}

}  // namespace
}  // namespace stand_in

namespace device_memory = stand_in::device_memory;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): CUDA's header has its own.
cudaError_t cudaMemGetInfo(std::size_t* free_bytes, std::size_t* total_bytes) {
  *total_bytes = stand_in::settings().memory_bytes;
  *free_bytes = *total_bytes - device_memory::bytes_in_use(stand_in::device_in_use());
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
  const int device = stand_in::device_in_use();
  int& until_failure = stand_in::settings().allocations_until_failure;
  const bool injected = until_failure >= 0 && until_failure-- == 0;
  *memory = nullptr;
  if (injected || device_memory::bytes_in_use(device) + bytes > stand_in::settings().memory_bytes)
    return stand_in::refuse(cudaErrorMemoryAllocation, "out of memory");
  *memory = device_memory::allocate(device, bytes);
  ++stand_in::counters().live_allocations;
  return cudaSuccess;
}

cudaError_t cudaFree(void* memory) {
  stand_in::device_in_use();
  if (memory == nullptr) return cudaSuccess;
  const auto* const found = device_memory::holding(reinterpret_cast<std::uintptr_t>(memory), 0);
  if (found == nullptr || found->data.get() != memory)
    return stand_in::refuse(cudaErrorInvalidValue, "invalid device pointer");
  stand_in::streams::drain(found->device);
  device_memory::release(*found);
  --stand_in::counters().live_allocations;
  return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void* memory, int value, std::size_t bytes, cudaStream_t stream) {
  if (stand_in::device_holding(memory, bytes) != stand_in::device_in_use())
    return stand_in::refuse(cudaErrorInvalidValue, "a fill out of bounds");
  stand_in::streams::push(stream, [=] {
    std::memset(memory, value, bytes);
    std::fill_n(stand_in::set_marks_of(memory), bytes, 1);
    return std::string();
  });
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  const int device = stand_in::device_in_use();
  if (kind == cudaMemcpyDeviceToHost) stand_in::counters().bytes_to_host += bytes;
  return cudaMemcpyPeerAsync(to, kind == cudaMemcpyDeviceToHost ? stand_in::kHost : device, from,
                             kind == cudaMemcpyHostToDevice ? stand_in::kHost : device, bytes,
                             stream);
}

cudaError_t cudaMemcpyPeerAsync(void* to, int to_device, const void* from, int from_device,
                                std::size_t bytes, cudaStream_t stream) {
  stand_in::device_in_use();
  const auto lies_on = [bytes](const void* memory, int device) {
    return stand_in::device_holding(memory, device == stand_in::kHost ? 1 : bytes) == device;
  };
  if (!lies_on(to, to_device) || !lies_on(from, from_device))
    return stand_in::refuse(cudaErrorInvalidValue,
                            "a copy out of bounds or in the wrong direction");
  stand_in::streams::push(stream, [=] { return stand_in::copy_now(to, from, bytes); });
  return cudaSuccess;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
