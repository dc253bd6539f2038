#include "report/text_parts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "data/text.hpp"
#include "report/formats.hpp"
#include "report/text_table.hpp"

namespace riskset::detail {

namespace {

std::string name_population(const Result& result) {
  const std::string estimand = result.propensity ? result.propensity->estimand : "ate";
  std::string text =
      estimand == "att" ? "the treated" : (estimand == "atc" ? "the controls" : "the rows");
  if (!result.model.over.empty()) text += " where " + printable(result.model.over);
  return estimand == "ato" ? text + ", weighted by their overlap" : text;
}

}  // namespace

std::string name_profiles(const Result& result) {
  const ModelSummary& model = result.model;
  std::string text = model.cause.empty() ? "Curves" : "Cumulative incidence";
  if (!model.curve.empty()) text += fmt::format(" of the {} form", model.curve);
  if (model.averaged) text += ", averaged over " + name_population(result);
  text += "\n";
  const bool has_terms = result.estimates.front().kind == "coefficient";
  for (std::size_t k = 0; k < result.profiles.size(); ++k) {
    const std::string& at = result.profiles[k];
    if ((has_terms && !model.averaged) || !at.empty())
      text += fmt::format("Profile {}: {}\n", k + 1,
                          at.empty() ? "the mean covariates" : printable(at));
  }
  return text;
}

std::string name_ratio_curve(const Result& result) {
  std::string text =
      fmt::format("Hazard ratios along {}, against {}\n", printable(result.model.ratio_column),
                  r_number(result.model.ratio_reference));
  for (std::size_t k = 0; k < result.profiles.size(); ++k) {
    if (!result.profiles[k].empty())
      text += fmt::format("Profile {}: {}\n", k + 1, printable(result.profiles[k]));
  }
  return text;
}

std::string tabulate_whole_terms(const Result& result) {
  const std::vector<const Test*> tests = whole_term_tests(result);
  if (tests.empty()) return {};
  std::vector<Row> rows = {{"term", "method", "chi-squared", "df", "P"}};
  std::string last;
  for (const Test* test : tests) {
    rows.push_back({std::exchange(last, test->term) == test->term ? "" : printable(test->term),
                    test->method, rounded(test->statistic), fmt::to_string(test->df),
                    rounded(test->p_value, 3)});
  }
  return fmt::format("\nTests that all of a term's coefficients are {}\n{}", tests.front()->null,
                     lay_out(rows, 2));
}

std::string advice_on(const Interval& interval) {
  if (interval.recommended) return "recommended";
  return interval.doubt.empty() ? "" : "avoid: " + interval.doubt;
}

std::string tabulate(const std::vector<Region>& regions) {
  const Region& first = regions.front();
  const bool tested = !first.null.empty();
  std::vector<Row> rows = {{"method", "critical value"}};
  if (tested) append(rows.front(), {"statistic", "P"});
  for (std::size_t k = 0; k < 2 && !first.boundary.empty(); ++k) {
    append(rows.front(), {printable(first.terms[k]) + " from", "to"});
  }
  for (const Region& region : regions) {
    Row& row = rows.emplace_back(Row{region.method, rounded(region.critical_value)});
    if (tested) append(row, {rounded(region.statistic), rounded(region.p_value, 3)});
    for (std::size_t k = 0; row.size() < rows.front().size() && !region.boundary.empty(); ++k) {
      const auto [least, most] =
          std::minmax_element(region.boundary.begin(), region.boundary.end(),
                              [k](const auto& a, const auto& b) { return a.at(k) < b.at(k); });
      append(row, {rounded(least->at(k), 3), rounded(most->at(k), 3)});
    }
  }
  const std::string heading =
      fmt::format("{:.6g}% joint region of {}{}", 100 * first.level, fmt::join(first.terms, ", "),
                  tested ? fmt::format(", and the test of ({})", fmt::join(first.null, ", ")) : "");
  return printable(heading) + "\n" + lay_out(rows, 1);
}

std::string tabulate(const Covariance& covariance) {
  constexpr std::size_t kMostShown = 12;
  const std::size_t side = covariance.terms.size();
  if (side > kMostShown) return "The covariance matrices are in --format json.\n";
  std::vector<Row> rows = {{"term", "with", "model", "robust"}};
  for (std::size_t i = 0; i < side; ++i) {
    for (std::size_t j = i; j < side; ++j) {
      rows.push_back({j == i ? printable(covariance.terms[i]) : "", printable(covariance.terms[j]),
                      rounded(covariance.model[i * side + j]),
                      rounded(covariance.robust[i * side + j])});
    }
  }
  return "Covariances\n" + lay_out(rows, 2);
}

std::string tabulate(const Influence& influence) {
  std::vector<Row> rows = {{"data row", "above all on", "dfbeta", "sphered distance"}};
  for (const InfluentialRow& found : most_influential(influence)) {
    rows.push_back({fmt::to_string(found.row), printable(found.term), rounded(found.change, 3),
                    rounded(found.distance, 3)});
  }
  return "The most influential rows\n" + lay_out(rows, 2);
}

std::string tabulate(const Weighting& weighting) {
  const bool trims = weighting.trim < 1;
  std::vector<Row> arms = {{printable(weighting.treatment), "arm", "n", "effective n",
                            "least weight", "mean", "largest", "in data row"}};
  if (trims) append(arms.front(), {"trimmed"});
  for (const Arm& arm : weighting.arms) {
    arms.push_back({printable(arm.label), arms.size() == 1 ? "controls" : "treated",
                    fmt::to_string(arm.n), fmt::format("{:.0f}", arm.effective_n),
                    rounded(arm.least_weight, 3), rounded(arm.mean_weight, 3),
                    rounded(arm.largest_weight, 3), fmt::to_string(arm.largest_row)});
    if (trims) append(arms.back(), {fmt::to_string(arm.trimmed)});
  }
  std::string text =
      fmt::format("Propensity weights for the {}{}{}: {}\n{}", weighting.estimand,
                  weighting.stabilized ? ", stabilised" : "",
                  trims ? fmt::format(", trimmed at their quantile {}", weighting.trim) : "",
                  printable(weighting.formula), lay_out(arms, 2));
  if (weighting.balance.empty()) return text;
  std::vector<Row> rows = {{"term", "before", "after"}};
  const auto shown = [](double gap) { return std::isnan(gap) ? "NA" : fmt::format("{:.3f}", gap); };
  for (const Balance& row : weighting.balance)
    rows.push_back(
        {printable(row.term), shown(row.difference_before), shown(row.difference_after)});
  return text + "\nBalance: the treated less the controls, in standard deviations\n" +
         lay_out(rows, 1);
}

std::string narrate_warnings(const std::vector<Warning>& warnings) {
  std::string text = warnings.empty() ? "" : "\n";
  for (const Warning& warning : warnings) text += "Warning: " + printable(warning.message) + "\n";
  return text;
}

}  // namespace riskset::detail
