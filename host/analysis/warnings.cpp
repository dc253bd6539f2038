#include "analysis/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "data/text.hpp"

namespace riskset::detail {

bool has_warning(const Result& result, std::string_view code) {
  return std::any_of(result.warnings.begin(), result.warnings.end(),
                     [&](const Warning& warning) { return warning.code == code; });
}

void TargetWarning::add(const Target& target) {
  const std::string name = quote(target.term);
  if (names_.empty() || names_.back() != name) names_.push_back(name);
}

void TargetWarning::report(Result& result) const {
  constexpr std::ptrdiff_t kMostNamed = 10;
  if (names_.empty()) return;
  const std::ptrdiff_t named = std::min(std::ssize(names_), kMostNamed);
  std::string list = fmt::format("{}", fmt::join(names_.begin(), names_.begin() + named, ", "));
  if (named < std::ssize(names_)) list += fmt::format(" and {} more", std::ssize(names_) - named);
  result.warnings.push_back({code_, fmt::format(fmt::runtime(message_), list)});
}

}  // namespace riskset::detail
