// Cuts PTX into words, numbers and single marks.
#pragma once

#include <algorithm>
#include <cctype>
#include <charconv>

#include "ptx/program.hpp"

namespace ptx {

class Tokens {
 public:
  explicit Tokens(std::string_view text) : rest_(text) { take(); }

  // Empty at the end.
  [[nodiscard]] std::string_view peek() const { return next_; }

  std::string_view take() {
    const std::string_view taken = next_;
    skip_blanks();
    std::size_t length = 0;
    while (length < rest_.size() && is_in_word(rest_[length])) ++length;
    next_ = rest_.substr(0, std::max<std::size_t>(length, 1));
    rest_.remove_prefix(next_.size());
    return taken;
  }

  bool accept(std::string_view token) {
    if (next_ != token) return false;
    take();
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token)) refuse("expected " + std::string(token));
  }

  void skip_past(std::string_view token) {
    while (!next_.empty() && next_ != token) take();
    expect(token);
  }

  [[nodiscard]] bool at_number() const {
    return next_ == "-" || (!next_.empty() && std::isdigit(next_.front()) != 0);
  }

  // Floating-point numbers are written as their bits, after 0f or 0d.
  std::uint64_t number() {
    if (accept("-")) return -number();
    std::string_view digits = next_;
    if (digits.ends_with('U')) digits.remove_suffix(1);
    const bool hexadecimal = digits.size() > 2 && digits[0] == '0' && std::isalpha(digits[1]) != 0;
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(digits.begin() + (hexadecimal ? 2 : 0), digits.end(),
                                              value, hexadecimal ? 16 : 10);
    if (error != std::errc() || end != digits.end()) refuse("expected a number");
    take();
    return value;
  }

  [[noreturn]] void refuse(const std::string& why) const {
    throw Fault("cannot read the PTX: " + why + " at `" + std::string(next_) +
                std::string(rest_.substr(0, rest_.find('\n'))) + "`");
  }

 private:
  static bool is_in_word(char letter) {
    return std::isalnum(letter) != 0 || letter == '_' || letter == '.' || letter == '%' ||
           letter == '$';
  }

  void skip_blanks() {
    while (!rest_.empty() && (std::isspace(rest_.front()) != 0 || rest_.starts_with("//")))
      rest_.remove_prefix(rest_.front() == '/' ? std::min(rest_.find('\n'), rest_.size()) : 1);
  }

  std::string_view rest_;
  std::string_view next_;
};

}  // namespace ptx
