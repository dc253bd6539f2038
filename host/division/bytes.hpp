// Plain values as bytes, for a file or for another process.
#pragma once

#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>

namespace riskset::detail {

template <class T>
void append_bytes(const T& value, std::string& bytes) {
  static_assert(std::is_trivially_copyable_v<T>);
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

// Takes the value's bytes off the front of `bytes`, which must be long enough.
template <class T>
void take_bytes(std::string_view& bytes, T& value) {
  static_assert(std::is_trivially_copyable_v<T>);
  std::memcpy(static_cast<void*>(&value), bytes.data(), sizeof value);
  bytes.remove_prefix(sizeof value);
}

}  // namespace riskset::detail
