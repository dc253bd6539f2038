#include "report/text_parts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "data/text.hpp"
#include "report/formats.hpp"
#include "report/text_table.hpp"

namespace riskset::detail {

std::string name_profiles(const Result& result) {
  std::string text = result.model.curve.empty()
                         ? "Curves\n"
                         : fmt::format("Curves of the {} form\n", result.model.curve);
  const bool has_terms = result.estimates.front().kind == "coefficient";
  for (std::size_t k = 0; k < result.profiles.size(); ++k) {
    const std::string& at = result.profiles[k];
    if (has_terms || !at.empty())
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

std::string narrate_warnings(const std::vector<Warning>& warnings) {
  std::string text = warnings.empty() ? "" : "\n";
  for (const Warning& warning : warnings) text += "Warning: " + printable(warning.message) + "\n";
  return text;
}

}  // namespace riskset::detail
