// The names that options and results go by, in the order of their enumerations.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "riskset/riskset.hpp"

namespace riskset::detail {

inline bool is_on_ratio_curve(const Target& target) { return target.kind == "ratio_curve"; }
// Of two curves. Unlike a hazard ratio it is not given as a log.
inline bool is_curve_ratio(const Target& target) { return target.kind.ends_with("_ratio"); }

// What is read off a curve of survival or of incidence, or off two.
inline bool is_on_survival_curve(const Target& target) {
  return target.profile > 0 && !is_on_ratio_curve(target);
}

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
  return std::array{"case",        "cluster", "bayes",       "model",
                    "conditional", "fixed",   "permutation", "parametric"};
}
constexpr auto names_of(IntervalMethod /*any*/) {
  return std::array{"wald",     "robust",       "normal",      "percentile", "basic",
                    "bc",       "bca",          "studentized", "calibrated", "jackknife",
                    "lr",       "lr-corrected", "rstar",       "bootstrap",  "gamma",
                    "inverted", "joint",        "mover",       "widened"};
}
constexpr auto names_of(Sided /*any*/) { return std::array{"two", "lower", "upper"}; }
constexpr auto names_of(Variance /*any*/) { return std::array{"J", "I", "V"}; }
constexpr auto names_of(TestMethod /*any*/) {
  return std::array{"wald", "score", "lr", "bootstrap", "rstar", "rstar-fixed"};
}
constexpr auto names_of(Family /*any*/) {
  return std::array{"exponential", "weibull", "gompertz", "lognormal", "piecewise", "loglogistic"};
}
constexpr auto names_of(TimeWeight /*any*/) { return std::array{"none", "1/G", "1/y"}; }
constexpr auto names_of(Kernel /*any*/) { return std::array{"epanechnikov", "uniform"}; }
constexpr auto names_of(Censoring /*any*/) { return std::array{"km", "conditional", "known"}; }
constexpr auto names_of(Covariates /*any*/) { return std::array{"fixed", "resampled"}; }
constexpr auto names_of(StandardError /*any*/) { return std::array{"model", "robust"}; }
constexpr auto names_of(Outcome /*any*/) {
  return std::array{"converged", "infinite", "singular", "no_events", "not_converged", "separated"};
}
constexpr auto names_of(TermSelection /*any*/) { return std::array{"none", "backward"}; }
constexpr auto names_of(Estimand /*any*/) { return std::array{"ate", "att", "atc", "ato"}; }

template <class Enumeration>
std::string name_of(Enumeration value) {
  return names_of(value).at(static_cast<std::size_t>(value));
}

// Whether the method is one of those that fit and boot make only when they are recommended or asked
// for. Their rows come last.
constexpr bool is_supplementary(IntervalMethod method) {
  return method >= IntervalMethod::kJackknife;
}

bool names_supplement(const std::string& method);

// Finds the enumerator by its name, in upper or lower case. `place` names the option, for the
// InputError.
std::size_t parse_name(const std::string& place, const std::string& text,
                       const std::vector<std::string>& names);

template <class Enumeration>
Enumeration parse_choice(const std::string& place, const std::string& text) {
  const auto names = names_of(Enumeration{});
  return static_cast<Enumeration>(parse_name(place, text, {names.begin(), names.end()}));
}

// Between FitOptions::risk_power and "exp", "linear" or "power:LAMBDA".
std::string risk_name(double power);
double parse_risk(const std::string& place, const std::string& text);

// Sets the family and the cuts from a text such as "weibull" or "piecewise:30,90".
void parse_baseline(const std::string& place, const std::string& text, BaselineOptions& options);

}  // namespace riskset::detail
