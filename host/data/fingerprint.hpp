// Tells whether two runs are of the same work. Checkpoints store these numbers, so what goes into
// them belongs to that format.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "data/design.hpp"

namespace riskset::detail {

// FNV-1a of 64 bits, over each number as a double.
class Fingerprint {
 public:
  template <class... Parts>
  Fingerprint& add(const Parts&... parts) {
    (take(parts), ...);
    return *this;
  }

  [[nodiscard]] std::uint64_t value() const { return hash_; }

 private:
  void take_bytes(std::string_view bytes);
  void take(std::uint64_t number);
  void take(double number);
  void take(std::string_view text);
  void take(const std::string& text) { take(std::string_view(text)); }
  void take(const char* text) { take(std::string_view(text)); }
  void take(const Design& design);

  template <class Number>
  requires std::is_integral_v<Number> || std::is_enum_v<Number>
  void take(Number number) { take(static_cast<double>(number)); }

  template <class T>
  void take(const std::optional<T>& value) {
    take(value.has_value());
    if (value) take(*value);
  }

  template <class T>
  void take(const View<T>& values) {
    take(std::uint64_t{values.size});
    for (const T& value : std::span(values.data, values.size)) take(value);
  }

  template <class T>
  void take(const std::vector<T>& values) {
    take(View<T>{values.data(), values.size()});
  }

  std::uint64_t hash_ = 0xCBF29CE484222325;
};

}  // namespace riskset::detail
