// The names that options and results go by, in the order of their enumerations.
#pragma once

#include <array>
#include <string>

#include "riskset/riskset.hpp"

namespace riskset::detail {

constexpr auto names_of(Ties /*any*/) { return std::array{"efron", "breslow"}; }
constexpr auto names_of(WeightType /*any*/) { return std::array{"sampling", "frequency"}; }
constexpr auto names_of(BackendChoice /*any*/) { return std::array{"auto", "cpu", "cuda"}; }
constexpr auto names_of(Acceleration /*any*/) {
  return std::array{"replicates", "formula", "influence"};
}
constexpr auto names_of(CurveForm /*any*/) {
  return std::array{"exponential", "product", "smooth"};
}
constexpr auto names_of(CurveScale /*any*/) { return std::array{"loglog", "plain"}; }
constexpr auto names_of(Format /*any*/) { return std::array{"text", "json", "csv"}; }
constexpr auto names_of(DecimalMark /*any*/) { return std::array{"detect", "point", "comma"}; }
constexpr auto names_of(Scheme /*any*/) {
  return std::array{"case", "cluster", "bayes", "model", "conditional", "fixed", "permutation"};
}
constexpr auto names_of(IntervalMethod /*any*/) {
  return std::array{"wald", "robust", "normal",      "percentile", "basic",
                    "bc",   "bca",    "studentized", "calibrated"};
}
constexpr auto names_of(Outcome /*any*/) {
  return std::array{"converged", "infinite", "singular", "no_events", "not_converged"};
}

template <class Enumeration>
std::string name_of(Enumeration value) {
  return names_of(value).at(static_cast<std::size_t>(value));
}

}  // namespace riskset::detail
