// Reads the part of a design file that says how the data arise.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/normal.hpp"
#include "bounds.hpp"
#include "data/text.hpp"
#include "study/design_file.hpp"

namespace riskset::detail {
namespace {

void require_unit_sum(const Section& section, const std::string& key,
                      const std::vector<double>& shares) {
  const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
  if (std::abs(sum - 1) > 1e-6)
    section.fail(key, fmt::format("has shares that sum to {:.6g}, not 1", sum));
}

std::pair<double, double> read_ends(Section& section, const Range& range,
                                    std::optional<double> to) {
  const std::pair ends{section.number("from", range, 0), section.number("to", range, to)};
  if (ends.first >= ends.second) section.fail("to", "must be greater than 'from'");
  return ends;
}

TimeLaw read_piecewise(Section& section) {
  const std::vector<double> cuts = section.numbers("cuts", kPositive);
  const std::vector<double> rates = section.numbers("rates", kNotNegative);
  if (std::adjacent_find(cuts.begin(), cuts.end(), std::greater_equal()) != cuts.end())
    section.fail("cuts", "must rise");
  if (rates.size() != cuts.size() + 1) section.fail("rates", "needs one more value than 'cuts'");
  return piecewise_law(cuts, rates);
}

std::string read_law_name(Section& section, const std::optional<std::string>& by_default) {
  return section.word("law",
                      {"exponential", "weibull", "gompertz", "lognormal", "loglogistic",
                       "piecewise", "uniform", "staggered", "fixed", "none", "mixture"},
                      by_default);
}

TimeLaw read_simple_law(Section& section, const std::string& name) {
  if (name == "none") return step_law({}, {});
  if (name == "fixed") return step_law({section.number("time", kPositive)}, {kInfinity});
  if (name == "piecewise") return read_piecewise(section);
  if (name == "uniform") return std::apply(uniform_law, read_ends(section, kNotNegative, {}));
  if (name == "staggered") {
    const double follow_up = section.number("follow_up", kNotNegative);
    return uniform_law(follow_up, follow_up + section.number("accrual", kPositive));
  }
  if (name == "lognormal") {
    const double meanlog = section.number("meanlog", kAnyFinite, 0);
    return lognormal_law(meanlog, section.number("sdlog", kPositive, 1));
  }
  if (name == "loglogistic") {
    const double median = section.number("median", kPositive, 1);
    return loglogistic_law(median, section.number("shape", kPositive));
  }
  if (name == "mixture") section.fail("law", "cannot be a mixture within a mixture");
  const double rate = section.number("rate", kPositive, 1);
  if (name == "gompertz") return gompertz_law(rate, section.number("slope", kAnyFinite));
  return weibull_law(rate, name == "weibull" ? section.number("shape", kPositive) : 1);
}

Mixture read_parts(Section& section) {
  Mixture parts;
  std::vector<double> shares;
  for (Section& part : section.sections("parts")) {
    shares.push_back(part.number("share", kShare));
    parts.emplace_back(shares.back(), read_simple_law(part, read_law_name(part, {})));
    part.refuse_unread_keys();
  }
  require_unit_sum(section, "parts", shares);
  return parts;
}

TimeLaw read_law(Section& section, const std::string& name) {
  return name == "mixture" ? mixture_law(read_parts(section)) : read_simple_law(section, name);
}

// The baseline's parameters have true values only if it is of the lifetimes' own family.
std::map<std::string, double> true_parameters(Section lifetime, const std::string& law,
                                              const FitOptions& fit) {
  if (!fit.baseline || name_of(fit.baseline->family) != law) return {};
  const auto value = [&](const char* key, double unset) {
    return lifetime.number(key, kAnyFinite, unset);
  };
  if (law == "lognormal")
    return {{"meanlog", value("meanlog", 0)}, {"log(sdlog)", std::log(value("sdlog", 1))}};
  if (law == "loglogistic")
    return {{"log(median)", std::log(value("median", 1))},
            {"log(shape)", std::log(value("shape", 1))}};
  if (law == "piecewise") return {};
  std::map<std::string, double> truths = {{"log(rate)", std::log(value("rate", 1))}};
  if (law == "weibull") truths["log(shape)"] = std::log(value("shape", 1));
  if (law == "gompertz") truths["slope"] = value("slope", 0);
  return truths;
}

using ValueRule = decltype(CovariateRule::value);

ValueRule read_values(Section& section) {
  const std::vector<double> values = section.numbers("values", kAnyFinite);
  if (values.empty()) section.fail("values", "or 'law' is needed");
  if (section.flag("alternate", false))
    return [values](int row, int, double) { return values[row % values.size()]; };
  std::vector<double> shares = section.numbers("shares", kPositive);
  if (shares.empty()) shares.assign(values.size(), 1 / static_cast<double>(values.size()));
  if (shares.size() != values.size()) section.fail("shares", "needs one share for each value");
  require_unit_sum(section, "shares", shares);
  std::partial_sum(shares.begin(), shares.end(), shares.begin());
  return [values, shares](int row, int rows, double) {
    return values[std::lower_bound(shares.begin(), shares.end() - 1, (row + 0.5) / rows) -
                  shares.begin()];
  };
}

ValueRule read_distribution(Section& section) {
  const std::string law =
      section.word("law", {"normal", "lognormal", "uniform", "exponential", "bernoulli"});
  if (law == "lognormal") {
    return [mean = section.number("meanlog", kAnyFinite, 0),
            sd = section.number("sdlog", kPositive, 1)](int, int, double uniform) {
      return std::exp(mean + sd * normal_quantile(uniform));
    };
  }
  if (law == "normal") {
    return [mean = section.number("mean", kAnyFinite, 0), sd = section.number("sd", kPositive, 1)](
               int, int, double uniform) { return mean + sd * normal_quantile(uniform); };
  }
  if (law == "uniform") {
    return [ends = read_ends(section, kAnyFinite, 1)](int, int, double uniform) {
      return std::lerp(ends.first, ends.second, uniform);
    };
  }
  if (law == "exponential") {
    return [rate = section.number("rate", kPositive, 1)](int, int, double uniform) {
      return -std::log(uniform) / rate;
    };
  }
  return [probability = section.number("probability", kShare, 0.5)](int, int, double uniform) {
    return uniform < probability ? 1.0 : 0.0;
  };
}

Grouping read_grouping(Section& section) {
  Grouping grouping{static_cast<int>(section.whole("count", 2, kMostRows).value_or(0)),
                    static_cast<int>(section.whole("size", 1, kMostRows).value_or(0)),
                    section.number("size_ratio", kPositive, 1)};
  if ((grouping.count > 0) == (grouping.size > 0))
    section.fail("count", "or 'size' is needed, and not both");
  return grouping;
}

void read_groups(Section& file, SamplingRules& rules) {
  if (Section strata = file.section("strata"); file.has("strata")) {
    rules.strata = read_grouping(strata);
    rules.stratum_spread = strata.number("spread", kNotNegative, 0);
    rules.strata_are_clusters = strata.flag("cluster", false);
    if (rules.strata_are_clusters && file.has("clusters"))
      strata.fail("cluster", "cannot go with [clusters]");
    strata.refuse_unread_keys();
  }
  if (Section clusters = file.section("clusters"); file.has("clusters")) {
    constexpr double kMostVariance = 20;
    rules.clusters = read_grouping(clusters);
    rules.frailty_variance = clusters.number("frailty_variance", kNotNegative, 0);
    if (rules.frailty_variance > kMostVariance)
      clusters.fail("frailty_variance", "cannot be more than 20");
    clusters.refuse_unread_keys();
  }
}

SamplingRules read_sampling(Section& file) {
  SamplingRules rules;
  read_groups(file, rules);
  if (Section weights = file.section("weights"); file.has("weights")) {
    rules.censored_kept = weights.number_if_any("censored_kept", kShare).value_or(1);
    constexpr double kLeastKept = 1e-3;
    if (rules.censored_kept < kLeastKept)
      weights.fail("censored_kept", "cannot be less than 0.001");
    if (rules.censored_kept < 1 && rules.frailty_variance > 0)
      weights.fail("censored_kept", "cannot go with a frailty_variance");
    if (weights.has("law") || rules.censored_kept == 1)
      rules.weights = read_law(weights, read_law_name(weights, {}));
    weights.refuse_unread_keys();
  }
  if (Section entry = file.section("entry"); file.has("entry")) {
    rules.entry = read_law(entry, read_law_name(entry, {}));
    entry.refuse_unread_keys();
  }
  rules.time_unit = file.number_if_any("time_unit", kPositive).value_or(0);
  return rules;
}

// The other columns of a saved data set.
std::set<std::string> column_names(const SamplingRules& sampling) {
  std::set<std::string> names = {"n",    "pattern", "data_set",   "seed",
                                 "time", "status",  "censor_time"};
  if (sampling.entry) names.insert("entry");
  if (sampling.strata) names.insert("stratum");
  if (sampling.has_clusters()) names.insert("cluster");
  if (sampling.has_weights()) names.insert("weight");
  return names;
}

void add_covariates(Section& section, const SamplingRules& sampling,
                    std::vector<CovariateRule>& rules) {
  const std::vector<std::string> names = section.texts("name");
  if (names.empty()) section.fail("name", "is missing");
  CovariateRule rule;
  rule.log_odds = section.text("log_odds", "");
  if (rule.log_odds.empty()) {
    rule.value = section.has("law") ? read_distribution(section) : read_values(section);
  } else {
    rule.value = [](int, int, double uniform) { return std::log(uniform / (1 - uniform)); };
  }
  rule.competing_coefficient = section.number("competing_coefficient", kAnyFinite, 0);
  rule.coefficient = section.number("coefficient", kAnyFinite, 0);
  rule.in_excess = section.flag("excess", false);
  rule.time_coefficient = section.number_if_any("time_coefficient", kAnyFinite);
  if (rule.time_coefficient) rule.log_time = section.flag("log_time", false);
  rule.censoring_coefficient = section.number("censoring_coefficient", kAnyFinite, 0);
  rule.per_cluster = section.flag("per_cluster", false);
  if (rule.per_cluster && !sampling.clusters) section.fail("per_cluster", "needs [clusters]");
  if (rule.time_coefficient && sampling.entry)
    section.fail("time_coefficient", "cannot go with [entry]");
  section.refuse_unread_keys();
  std::set<std::string> taken = column_names(sampling);
  for (const CovariateRule& other : rules) taken.insert(other.name);
  for (const std::string& name : names) {
    if (name.empty() || !is_letter(name.front()) ||
        !std::all_of(name.begin(), name.end(),
                     [](char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '.'; }))
      section.fail("name", "needs letters, digits, _ and ., with a letter first");
    if (!taken.insert(name).second) section.fail("name", "is " + quote(name) + ", which is taken");
    rules.emplace_back(rule).name = name;
  }
}

void read_competing(Section& file, MechanismRules& rules) {
  Section competing = file.section("competing");
  if (!file.has("competing")) {
    for (const CovariateRule& rule : rules.covariates) {
      if (rule.competing_coefficient != 0)
        file.fail("competing", "is needed for a competing_coefficient");
    }
    return;
  }
  rules.competing = read_law(competing, read_law_name(competing, "exponential"));
  competing.refuse_unread_keys();
  if (file.has("pattern")) file.fail("pattern", "cannot go with [competing]");
}

void read_pattern(Section& pattern, MechanismRules& rules) {
  rules.pattern.censoring = pattern.flag("censoring", true);
  Section first = pattern.section("first_row");
  if (rules.pattern.censoring) rules.pattern.first_failure = first.number_if_any("time", kPositive);
  for (CovariateRule& rule : rules.covariates)
    rule.in_first_row = first.number_if_any(rule.name, kAnyFinite);
  first.refuse_unread_keys();
}

}  // namespace

MechanismRules read_mechanism_rules(Section& file, Section& pattern, const FitOptions& fit) {
  MechanismRules rules;
  rules.sampling = read_sampling(file);
  for (Section& section : file.sections("covariate"))
    add_covariates(section, rules.sampling, rules.covariates);

  Section lifetime = file.section("lifetime");
  const std::string law = read_law_name(lifetime, "exponential");
  rules.lifetime = read_law(lifetime, law);
  if (law == "mixture" && lifetime.flag("risk_within_parts", false)) {
    for (const CovariateRule& rule : rules.covariates) {
      if (rule.time_coefficient)
        lifetime.fail("risk_within_parts", "cannot go with a time_coefficient");
    }
    if (rules.sampling.stratum_spread > 0)
      lifetime.fail("risk_within_parts", "cannot go with a spread of the strata");
    rules.lifetime_at_risk = [parts = read_parts(lifetime)](double risk) {
      return mixture_law(parts, risk);
    };
  }
  rules.power = parse_risk(lifetime.place("risk") + ": risk", lifetime.text("risk", "exp"));
  rules.hidden_term = lifetime.text("hidden_term", "");
  if (rules.power != 0 && std::any_of(rules.covariates.begin(), rules.covariates.end(),
                                      [](const CovariateRule& rule) { return rule.in_excess; }))
    lifetime.fail("risk", "must be exp beside a covariate with excess = true");
  lifetime.refuse_unread_keys();

  Section censoring = file.section("censoring");
  if (file.has("censoring")) rules.censoring = read_law(censoring, read_law_name(censoring, {}));
  rules.censored_share = censoring.number("share", kPositive, 1);
  if (rules.censored_share > 1) censoring.fail("share", "cannot be more than 1");
  censoring.refuse_unread_keys();

  read_competing(file, rules);
  read_pattern(pattern, rules);
  if (file.has("pattern") && rules.pattern.censoring &&
      (rules.sampling.entry || rules.sampling.censored_kept < 1))
    file.fail("pattern", "needs censoring = false beside [entry] or censored_kept");
  if (!rules.sampling.strata && rules.hidden_term.empty())
    rules.stated = true_parameters(lifetime, law, fit);
  Section truth = file.section("truth");
  for (const std::string& key : truth.keys()) rules.stated[key] = truth.number(key, kAnyFinite);
  return rules;
}

}  // namespace riskset::detail
