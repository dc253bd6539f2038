// Memory on the host for arrays that are laid out in an Arena.
#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "platform/memory.hpp"
#include "replicate/base/arena.hpp"

namespace riskset::detail {

// Calls take(arena) once to measure and once in earnest, in `memory`, and returns what it gives.
// `purpose` is for the error if there is too little.
template <class Take>
auto allocate_arrays(std::vector<double>& memory, std::string_view purpose, Take take) {
  Arena arena;
  take(arena);
  require_memory(static_cast<double>(arena.used), purpose);
  constexpr std::size_t kAlignment = 64;  // the most that any array asks for
  std::size_t room = arena.used + kAlignment;
  memory.resize(room / sizeof(double) + 1);
  void* base = memory.data();
  arena = {static_cast<std::byte*>(std::align(kAlignment, arena.used, base, room))};
  return take(arena);
}

}  // namespace riskset::detail
