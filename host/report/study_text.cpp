// A study, for a person.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "data/text.hpp"
#include "report/formats.hpp"
#include "report/text_parts.hpp"
#include "report/text_table.hpp"

namespace riskset::detail {
namespace {

std::string percent_of(const Measured& share) {
  if (std::isnan(share.value)) return {};
  return fmt::format("{:.1f} ({:.1f})", 100 * share.value, 100 * share.mc_error);
}

std::string if_known(double value) { return std::isnan(value) ? "" : rounded(value, 3); }

std::string with_spread(double mean, double spread) {
  return std::isnan(mean) ? "" : fmt::format("{} ({})", rounded(mean, 3), rounded(spread, 2));
}

std::string name_with_truth(const Performance& row) {
  return printable(row.term) + (std::isnan(row.truth) ? "" : ", truly " + rounded(row.truth));
}

std::string best_of(std::span<const Coverage> group) {
  const auto tied =
      std::count_if(group.begin(), group.end(), [](const Coverage& row) { return row.tier == 1; });
  const std::string best = printable(group.front().method);
  if (tied == 1) return fmt::format("{} has the smallest tail error.\n", best);
  return fmt::format(
      "The tail errors of the first {} cannot be told apart{}.\n", tied,
      std::isnan(group.front().median_length) ? "" : "; " + best + " is the shortest");
}

std::string tabulate_coverage(std::span<const Coverage> group) {
  const Coverage& first = group.front();
  const bool ranked = first.rank > 0;
  std::vector<Row> rows = {{"method", "covers", "above", "below", "length", "median", "lower (sd)",
                            "upper (sd)", "unbounded", "failed"}};
  if (ranked) rows.front().insert(rows.front().begin(), "tier");
  for (const Coverage& one : group) {
    Row& row = rows.emplace_back(ranked ? Row{fmt::to_string(one.tier)} : Row());
    append(row,
           {printable(one.method), percent_of(one.coverage), percent_of(one.above),
            percent_of(one.below), if_known(one.length.value), if_known(one.median_length),
            with_spread(one.lower.value, one.lower_sd), with_spread(one.upper.value, one.upper_sd),
            std::isnan(one.median_length) ? "" : fmt::to_string(one.unbounded),
            fmt::to_string(one.failed)});
  }
  return fmt::format("\n{}: {:.6g}% {}\n{}{}", name_with_truth(first), 100 * first.level,
                     first.kind == "region" ? "regions" : "intervals",
                     lay_out(rows, ranked ? 2 : 1), ranked ? best_of(group) : "");
}

std::string tabulate_rejections(std::span<const Rejection> group) {
  std::vector<Row> rows = {{"method", "", "null", "rejects", "above", "below", "failed"}};
  for (const Rejection& one : group) {
    rows.push_back({printable(one.method), one.size ? "size" : "power", rounded(one.null),
                    percent_of(one.rejected), percent_of(one.above), percent_of(one.below),
                    fmt::to_string(one.failed)});
  }
  return fmt::format("\n{}: two-sided tests at {:.6g}%\n{}", name_with_truth(group.front()),
                     100 * (1 - group.front().level), lay_out(rows, 2));
}

}  // namespace

std::string to_text(const Study& study) {
  std::string text = printable(study.title) +
                     "\nPercentages have their Monte Carlo errors in brackets. \"Above\" is a miss "
                     "with the whole interval above.\n";
  for (const Scenario& scenario : study.scenarios) {
    text += fmt::format(
        "\nn = {}{}: {}, {:.1f}% censored, {} without a finite maximum\n", scenario.n,
        scenario.pattern > 0 ? fmt::format(", pattern {}", scenario.pattern) : "",
        count_of(study.data_sets, "data set"), 100 * scenario.censored, scenario.failed_fits);
    for_each_group(study.intervals, scenario,
                   [&](auto group) { text += tabulate_coverage(group); });
    // For a table, the sizes only repeat the coverage.
    if (study.from_data) continue;
    for_each_group(study.tests, scenario, [&](auto group) { text += tabulate_rejections(group); });
  }
  std::vector<Row> rows = {{"label", "command", "replicates"}};
  for (const StudyMethod& method : study.methods) {
    rows.push_back({printable(method.label), printable(method.command),
                    method.replicates > 0 ? fmt::to_string(method.replicates) : ""});
  }
  return fmt::format("{}\n{}\nSeed {}, in {} s on {} ({})\n{}", text, lay_out(rows, 2), study.seed,
                     rounded(study.seconds, 2), study.backend, study.device,
                     narrate_warnings(study.warnings));
}

}  // namespace riskset::detail
