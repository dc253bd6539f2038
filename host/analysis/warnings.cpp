#include "analysis/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "data/text.hpp"

namespace riskset::detail {

bool has_warning(const Result& result, std::string_view code) {
  return std::any_of(result.warnings.begin(), result.warnings.end(),
                     [&](const Warning& warning) { return warning.code == code; });
}

void TargetWarning::add(const Target& target) { add_name(quote(target.term)); }

void TargetWarning::add(const TargetWarning& others) {
  for (const std::string& name : others.names_) add_name(name);
}

void TargetWarning::add_name(const std::string& name) {
  if (known_.insert(name).second) names_.push_back(name);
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
