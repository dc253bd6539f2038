#include "names.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "data/numbers.hpp"
#include "data/text.hpp"

namespace riskset::detail {

std::size_t parse_name(const std::string& place, const std::string& text,
                       const std::vector<std::string>& names) {
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (lower_case(names[k]) == lower_case(trim(text))) return k;
  }
  throw InputError(
      fmt::format("{} is {}, and must be one of {}", place, quote(text), fmt::join(names, ", ")));
}

bool names_supplement(const std::string& method) {
  const auto names = names_of(IntervalMethod{});
  const auto* const found = std::find(names.begin(), names.end(), method);
  return found != names.end() &&
         is_supplementary(static_cast<IntervalMethod>(found - names.begin()));
}

std::string risk_name(double power) {
  if (power == 0) return "exp";
  return power == 1 ? "linear" : fmt::format("power:{}", power);
}

double parse_risk(const std::string& place, const std::string& text) {
  const std::string name = lower_case(trim(text));
  const std::string_view prefix = "power:";
  if (name == "exp" || name == "linear") return name == "exp" ? 0 : 1;
  if (name.starts_with(prefix)) {
    if (const auto power = parse_number(trim(std::string_view(name).substr(prefix.size())), '.'))
      return *power;
  }
  throw InputError(fmt::format("{} is {}, and must be exp, linear or power:LAMBDA, as in power:0.5",
                               place, quote(text)));
}

void parse_baseline(const std::string& place, const std::string& text, BaselineOptions& options) {
  std::size_t end = text.find(':');
  options.family = parse_choice<Family>(place, text.substr(0, end));
  options.cuts.clear();
  while (end != std::string::npos) {
    const std::size_t begin = end + 1;
    end = text.find(',', begin);
    const std::string word = text.substr(begin, end - begin);
    const std::optional<double> cut = parse_number(trim(word), '.');
    if (!cut)
      throw InputError(
          fmt::format("{} has the cut point {}, which is not a number", place, quote(word)));
    options.cuts.push_back(*cut);
  }
}

}  // namespace riskset::detail
