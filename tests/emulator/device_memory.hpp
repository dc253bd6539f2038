// Each allocation is poisoned, ends at a page that cannot be touched, and follows a canary.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace emulator::device_memory {

void* allocate(int device, std::size_t bytes);
bool release(void* memory);
std::size_t bytes_in_use(int device);

// That of the one allocation within which the range lies, or -1.
int device_of(std::uintptr_t address, std::size_t bytes);
bool canaries_are_intact();

std::vector<std::byte> snapshot();
void restore(const std::vector<std::byte>& saved);

}  // namespace emulator::device_memory
