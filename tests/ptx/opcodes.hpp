// The instructions that the interpreter knows, by their whole names, as in NVIDIA's PTX ISA 9.0.
#pragma once

#include <bit>
#include <string>
#include <type_traits>
#include <unordered_map>

#include "ptx/program.hpp"

namespace ptx {

// Each has the fields that follow from its name filled in.
using Opcodes = std::unordered_map<std::string, Instruction>;

void add_arithmetic(Opcodes& opcodes);
void add_accesses(Opcodes& opcodes);
void add_collectives(Opcodes& opcodes);

template <class T>
T from_bits(std::uint64_t bits) {
  if constexpr (std::is_same_v<T, double>) return std::bit_cast<double>(bits);
  if constexpr (std::is_same_v<T, float>) return std::bit_cast<float>(std::uint32_t(bits));
  if constexpr (std::is_same_v<T, bool>) return (bits & 1) != 0;
  return static_cast<T>(bits);
}

template <class T>
std::uint64_t to_bits(T value) {
  if constexpr (std::is_same_v<T, double>) return std::bit_cast<std::uint64_t>(value);
  if constexpr (std::is_same_v<T, float>) return std::bit_cast<std::uint32_t>(value);
  return static_cast<std::uint64_t>(value);
}

// ".s32" for std::int32_t, and so on.
template <class T>
std::string suffix_of() {
  const char* const kind = std::is_floating_point_v<T> ? ".f" : (std::is_signed_v<T> ? ".s" : ".u");
  return kind + std::to_string(8 * sizeof(T));
}

template <class Visit>
void for_each_lane(Mask mask, Visit visit) {
  for (; mask != 0; mask &= mask - 1) visit(std::countr_zero(mask));
}

}  // namespace ptx
